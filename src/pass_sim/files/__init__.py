"""Text, users files, the Parquet store and export."""
