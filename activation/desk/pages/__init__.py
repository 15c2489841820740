"""The pages of measures, grid areas and prices."""
