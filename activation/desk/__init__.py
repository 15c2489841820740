"""Measures over many plants, the live view and the register."""
