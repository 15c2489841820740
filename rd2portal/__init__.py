"""A back office for German Redispatch 2.0."""
