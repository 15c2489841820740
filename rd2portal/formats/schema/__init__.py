"""Holding a tree against its version's XSD, and saying in plain words where it fails."""
