"""The feed's events, posted to other systems."""
