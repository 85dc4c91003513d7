"""The algorithms, one a file, on arrays. No I/O and no config."""
