"""The cache: sets of users, shards, and the job that solves them."""
