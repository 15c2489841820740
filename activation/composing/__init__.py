"""A clerk's own orders and answers, from the draft to the document."""
