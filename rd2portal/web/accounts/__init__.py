"""Login, second factor, single sign-on, and the headers that protect every page."""
