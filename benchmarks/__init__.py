"""Benchmarks: each module times us beside a peer in one run."""
