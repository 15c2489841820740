"""Signing and encrypting e-mail, and the certificates for it."""
