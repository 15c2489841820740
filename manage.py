#!/usr/bin/env python
"""The checkout's twin of the `rd2portal` command."""

from rd2portal.cli import main

if __name__ == "__main__":
    main()
