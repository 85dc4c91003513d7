"""Config, job plan, file reading and writing, summaries and claims."""
