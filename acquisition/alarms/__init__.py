"""Noticing what is wrong, keeping it on record, and telling someone."""
