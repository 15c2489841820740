"""A file before it is a document: unpacking, parsing, naming, and telling a repeat."""
