"""Figures of speed and quality, each beside a peer. Run one with `python -m benchmarks.NAME`."""
