"""Config, plan, shards, tables and summary."""
