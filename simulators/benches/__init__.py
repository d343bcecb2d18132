"""One module a method, with the class in `BENCH`."""
