"""Master data: controllable resources, clusters and control groups with their history."""

import rd2portal  # noqa: F401  It keeps moved modules importable.
