"""`python -m rd2portal` is the `rd2portal` command."""

from rd2portal.cli import main

main()
