"""Sending and receiving e-mail."""
