"""A clerk's own reports, from the draft to the document."""
