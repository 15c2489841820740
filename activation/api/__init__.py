"""The endpoints of activations."""
