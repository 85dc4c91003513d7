"""Running the solves on a cluster, in batches."""
