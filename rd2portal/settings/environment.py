"""The environment, and the data folder that the settings start from."""

import os
import secrets
from pathlib import Path

import environ

env = environ.FileAwareEnv()

PACKAGE_DIR = Path(__file__).resolve().parent.parent
_IN_CHECKOUT = not (PACKAGE_DIR / "templates").is_dir()
TEMPLATE_DIR = (PACKAGE_DIR.parent if _IN_CHECKOUT else PACKAGE_DIR) / "templates"

_DEFAULT_DATA_DIR = PACKAGE_DIR.parent / "data" if _IN_CHECKOUT else Path("~/.local/share/rd2portal")
DATA_DIR = Path(env.str("RD2_DATA_DIR", "") or _DEFAULT_DATA_DIR).expanduser().resolve()


def data_file(name: str) -> Path:
    DATA_DIR.mkdir(parents=True, exist_ok=True)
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
