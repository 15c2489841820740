"""The endpoints of measures, grid areas and prices."""
