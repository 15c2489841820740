"""Master data: controllable resources, clusters and control groups with their history."""
