"""The live view and the register in the API."""
