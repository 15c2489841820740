"""Passing documents on, and knowing who has which version and what became of it."""
