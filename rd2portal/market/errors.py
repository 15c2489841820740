"""The ways in which a use case says no. Pages, API and admin show them without knowing the use case."""

from rd2portal.formats.findings import FindingsError


class Refused(Exception):
    """The action does not fit the present state. The message is for the user, in the user's language."""


class Outdated(Refused):
    """Somebody else has changed the object since it was read."""


class NotConformant(FindingsError):
    """A document would break the market's rules, so nothing was sent."""
