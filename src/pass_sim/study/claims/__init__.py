"""The claims of the paper's Section IV, judged against a run's data."""
