"""The physics: system, drops, errors, objectives, constraints and the evaluator. No I/O."""
