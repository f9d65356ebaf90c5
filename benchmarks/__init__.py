"""The commands behind the figures in the docs. `python -m benchmarks` runs those on speed and memory."""
