"""The endpoints of planning data, outages, costs and constraints."""
