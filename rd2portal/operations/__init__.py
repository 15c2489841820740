"""Running an installation: its commands, health and metrics."""
