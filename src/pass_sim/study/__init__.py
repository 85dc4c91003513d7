"""What a run is to do: config, plan, metrics, tables and summary."""
