"""What a Python process that a scheme starts runs first."""
