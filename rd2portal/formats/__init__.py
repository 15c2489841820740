"""The market's XML formats: reading, writing and checking. Nothing here imports Django."""
