"""What a design achieves: its rates, its listeners' powers, and the rest of its outcome."""
