"""The physics: system, drops, channel, rates, bound and constraints. No I/O."""
