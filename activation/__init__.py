"""Activation orders, responses and updates with their time series."""

import rd2portal  # noqa: F401  It keeps moved modules importable.
