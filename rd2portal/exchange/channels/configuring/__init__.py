"""What an administrator enters for a channel, and is told about it."""
