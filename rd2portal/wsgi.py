"""The entry point for gunicorn and other WSGI servers."""

import os

from django.core.wsgi import get_wsgi_application

from rd2portal.operations import startup

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "rd2portal.settings")
application = get_wsgi_application()
startup.verify()
