"""Speed, memory and truth, against other methods. Run `python -m benchmarks --help`."""
