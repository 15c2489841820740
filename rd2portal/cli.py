"""The `rd2portal` command: Django's management commands, and `validate`, which needs no database."""

import gc
import os
import sys


def main() -> None:
    gc.set_threshold(20_000)  # At the default of 700, collecting takes a tenth of starting and migrating.
    if sys.argv[1:2] == ["validate"]:
        from acknowledgements.bahnstrom.message import set_up
        from rd2portal.formats.validate import main as validate

        sys.exit(validate(sys.argv[2:], guests=[set_up]))

    from django.conf import settings
    from django.core.exceptions import ImproperlyConfigured
    from django.core.management import execute_from_command_line

    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "rd2portal.settings")
    try:
        settings.INSTALLED_APPS  # noqa: B018  Django would hide a wrong setting behind "Unknown command".
        execute_from_command_line(["rd2portal", *sys.argv[1:]])
    except ImproperlyConfigured as error:
        sys.exit(f"rd2portal cannot start. {error}")
