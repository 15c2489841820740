"""Django's settings, one module a topic. All that an operator sets comes from `RD2_*` environment variables."""

from rd2portal.settings.api import *  # noqa: F403
from rd2portal.settings.base import *  # noqa: F403
from rd2portal.settings.channels import *  # noqa: F403
from rd2portal.settings.database import *  # noqa: F403
from rd2portal.settings.logs import *  # noqa: F403
from rd2portal.settings.security import *  # noqa: F403
from rd2portal.settings.tasks import *  # noqa: F403
