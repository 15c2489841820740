"""Carrying out an order for a cluster or control group through its members."""
