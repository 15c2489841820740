"""Secret key, host names, cookies and login."""

from urllib.parse import urlsplit

from rd2portal.settings.environment import env, generated_secret_key

SECRET_KEY = env.str("RD2_SECRET_KEY", "") or generated_secret_key()

BASE_URL = env.str("RD2_BASE_URL", "http://127.0.0.1:8000").rstrip("/")
ALLOWED_HOSTS = [urlsplit(BASE_URL).hostname, "127.0.0.1", "localhost", "[::1]"]

LOGIN_URL = "admin:login"
