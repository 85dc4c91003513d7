"""What belongs to the WDMA paper alone: its studies, its claims and the audit of Algorithm 1."""

from pathlib import Path

STUDIES = Path(__file__).with_name("studies.yaml")  # run when a config names no studies
