"""The pages of planning data, outages, costs and constraints."""
