"""Objects for the walk in `test_routes.py`. Each module has `objects(town, *, actor, now)`, shaped as it is there."""
