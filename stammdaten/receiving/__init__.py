"""Judging a document against the stored master data, and saying who gets it next."""
