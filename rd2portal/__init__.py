"""A back office for German Redispatch 2.0."""

import sys

from rd2portal import moved

sys.meta_path.insert(0, moved.Finder())
