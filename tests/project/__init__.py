"""The project as a whole: its manual, its benchmarks and its released names."""
