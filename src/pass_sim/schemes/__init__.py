"""One file a scheme, and the registry."""
