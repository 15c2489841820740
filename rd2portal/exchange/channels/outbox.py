"""Whether a file that was written to a partner's outbox folder has been picked up."""

import os
from collections.abc import Iterable
from pathlib import Path

from django.conf import settings

from rd2portal.exchange.models import Direction, Document
from rd2portal.formats.files.filenames import safe_name


def outbox_of(mp_id: str) -> Path:
    return Path(settings.FOLDER_CHANNEL_DIR, "outbox", mp_id)


def lies_in_outbox(document: Document) -> bool:
    """Whether the document's file is still there. It costs one look at the folder, and no query."""
    if document.direction != Direction.OUT or document.delivered_at is None or not document.file_name:
        return False
    try:
        return os.lstat(outbox_of(document.peer) / safe_name(document.file_name)).st_size == document.size
    except OSError:
        return False


def lying_in_outbox(documents: Iterable[Document]) -> set[int]:
    """The keys of those whose files are still there."""
    return {document.pk for document in documents if lies_in_outbox(document)}
