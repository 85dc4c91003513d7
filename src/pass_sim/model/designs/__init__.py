"""What a scheme returns, and the constraints that it must keep."""
