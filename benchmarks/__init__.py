"""Speed and memory against their goals. Run `python -m benchmarks [NAME ...]`."""
