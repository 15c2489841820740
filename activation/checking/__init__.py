"""What is held against the stored data, for what comes in and what goes out alike."""
