"""Emergency measures (Kaskade), and who can be reached."""
