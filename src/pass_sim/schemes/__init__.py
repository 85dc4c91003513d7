"""What a study can name: small compositions of `optim`, and their registry."""
