"""The pages of the live view and the register."""
