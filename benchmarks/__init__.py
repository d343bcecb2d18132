"""Speed, memory and endurance. `python -m benchmarks` runs them; no test depends on their figures."""
