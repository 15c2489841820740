"""Log lines that name the document they are about."""

import json
import logging
from datetime import UTC, datetime

_CONTEXT = ("document", "document_id", "peer", "status_code")


def _context(record: logging.LogRecord) -> dict[str, object]:
    return {name: getattr(record, name) for name in _CONTEXT if hasattr(record, name)}


class TextFormatter(logging.Formatter):
    def formatMessage(self, record: logging.LogRecord) -> str:
        context = "".join(f" {name}={json.dumps(value)}" for name, value in _context(record).items())
        return f"{self.formatTime(record)} {record.levelname} {record.name} {record.message}{context}"


class JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname,
            "logger": record.name,
            "message": record.getMessage(),
            **_context(record),
        }
        if record.exc_info:
            line["exception"] = self.formatException(record.exc_info)
        return json.dumps(line, default=str)
