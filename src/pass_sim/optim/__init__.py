"""The algorithms, grouped by what they choose. The numbered ones are the paper's."""
