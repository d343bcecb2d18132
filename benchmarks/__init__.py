"""Speed, memory and endurance. `python3 run.py benchmarks` runs them; no test depends on their figures."""
