"""The arithmetic of power, without Django. All power is in MW; docs/arithmetic.md explains the rules."""
