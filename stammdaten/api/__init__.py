"""The endpoints of master data."""
