"""The store: one SQLite file, which is gumdaq's only state."""
