"""The product's settings on a scratch data folder, whatever the caller has configured."""

import atexit
import os
import shutil
import tempfile

for name in [name for name in os.environ if name.startswith("RD2_")]:
    del os.environ[name]
os.environ["RD2_DATA_DIR"] = tempfile.mkdtemp(prefix="rd2-tests-")
atexit.register(shutil.rmtree, os.environ["RD2_DATA_DIR"], ignore_errors=True)
if os.environ.get("TEST_DATABASE") == "postgresql":
    from tests.services import POSTGRES_URL

    os.environ["RD2_DATABASE_URL"] = POSTGRES_URL

from rd2portal.settings import *  # noqa: E402, F403
from rd2portal.settings import DATA_DIR, DATABASES  # noqa: E402

# On disk, so that a live server's and a worker's threads behave as they do in use.
_name = f"rd2_test_{os.getpid()}"
DATABASES["default"]["TEST"] = {"NAME": _name if "RD2_DATABASE_URL" in os.environ else str(DATA_DIR / _name)}
DATABASES["default"]["CONN_MAX_AGE"] = 0
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
WHITENOISE_AUTOREFRESH = True
