"""Storing reports, and the states that follow from them."""
