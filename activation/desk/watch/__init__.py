"""What is running and what has run: the live view and the register."""
