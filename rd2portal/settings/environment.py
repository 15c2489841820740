"""The environment, and the data folder that the settings start from."""

import os
import re
import secrets
import sys
from pathlib import Path
from typing import Any

import environ
from django.core.exceptions import ImproperlyConfigured

if sys.platform == "win32":  # It cannot open or sync a folder, so no file would reach an outbox.
    raise ImproperlyConfigured(
        "Windows is not supported: run it under WSL 2 (https://learn.microsoft.com/windows/wsl/install). "
        "The supported system is Linux."
    )

_TRUTHS = {"", "0", "false", "no", "off", "1", "true", "yes", "on"}


class _Environment(environ.FileAwareEnv):
    """Names the variable whose value is wrong, and knows which variables nobody has asked for."""

    read: set[str] = set()

    def get_value(self, var: str, cast: Any = None, *args: Any, **kwargs: Any) -> Any:
        self.read.add(var)
        try:
            if cast is bool and self.ENVIRON.get(var, "").lower() not in _TRUTHS:
                raise ValueError("expected yes or no")
            if cast is float and var in self.ENVIRON:
                return float(self.ENVIRON[var])  # The library would drop whatever is no digit.
            return super().get_value(var, cast, *args, **kwargs)
        except (ValueError, OSError) as error:
            raise ImproperlyConfigured(f"{var} has a value that cannot be used: {error}") from None

    def choice(self, var: str, *choices: str) -> str:
        """The first choice is the default."""
        value: str = self.str(var, "").lower() or choices[0]
        if value not in choices:
            raise ImproperlyConfigured(f"{var} must be one of {', '.join(choices)}, not {value!r}.")
        return value

    def time_of_day(self, var: str, default: str) -> str:
        value: str = self.str(var, "") or default
        if not re.fullmatch(r"([01][0-9]|2[0-3]):[0-5][0-9]", value):
            raise ImproperlyConfigured(f"{var} must be a time such as {default}, not {value!r}.")
        return value

    def unread(self) -> list[str]:
        ours = (name for name in os.environ if name.startswith("RD2_"))
        return sorted(name for name in ours if name.removesuffix("_FILE") not in self.read)


env = _Environment()

PACKAGE_DIR = Path(__file__).resolve().parent.parent
_IN_CHECKOUT = not (PACKAGE_DIR / "templates").is_dir()
TEMPLATE_DIR = (PACKAGE_DIR.parent if _IN_CHECKOUT else PACKAGE_DIR) / "templates"

_DEFAULT_DATA_DIR = PACKAGE_DIR.parent / "data" if _IN_CHECKOUT else Path("~/.local/share/rd2portal")
DATA_DIR = Path(env.str("RD2_DATA_DIR", "") or _DEFAULT_DATA_DIR).expanduser().resolve()


def data_file(name: str) -> Path:
    try:
        DATA_DIR.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise ImproperlyConfigured(f"The data folder cannot be made (see RD2_DATA_DIR): {error}") from None
    return DATA_DIR / name


def generated_secret_key() -> str:
    """The key kept in the data folder. Of several processes that start at once, the first one's key wins."""
    path = data_file("secret_key")
    if not path.exists():
        draft = path.with_name(f".secret_key.{os.getpid()}")
        with open(draft, "w", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
            file.write(secrets.token_urlsafe(50))
            file.flush()
            os.fsync(file.fileno())
        try:
            path.hardlink_to(draft)
        except FileExistsError:
            pass
        finally:
            draft.unlink()
    return path.read_text().strip()
