"""One module an instrument, named as its `driver` is, with the class in `SIMULATOR`."""
