"""Uncertain figures and curves, which a model uses as it would use numpy arrays (JCGM 100 and 101)."""
