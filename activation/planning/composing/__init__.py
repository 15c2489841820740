"""Drafts, and the documents that bring each receiver up to date with them."""
