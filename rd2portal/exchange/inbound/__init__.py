"""From a file at a source to its verdict."""
