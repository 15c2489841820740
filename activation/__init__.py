"""Activation orders, responses and updates with their time series."""
