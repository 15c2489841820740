"""Writing and matching ACKs, and their deadlines."""

import rd2portal  # noqa: F401  It keeps moved modules importable.
