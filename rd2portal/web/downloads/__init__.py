"""Exports and evidence that are too large to wait for, made in the background."""
