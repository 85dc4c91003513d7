"""From a point of a space to the local optimum near it."""
