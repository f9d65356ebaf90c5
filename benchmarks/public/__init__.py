"""The labelled sets behind the benchmarks, from their public sources. See `python -m benchmarks.public --help`."""
