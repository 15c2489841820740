"""Chromium for the browser tests."""
