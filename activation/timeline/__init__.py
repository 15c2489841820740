"""What is in force: one timeline per resource and day, with a frozen past."""
