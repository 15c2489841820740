"""The ActivationDocument: orders, responses and their updates."""
