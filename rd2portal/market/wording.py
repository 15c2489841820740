"""The formats' bilingual texts in the user's language."""

from collections.abc import Mapping
from typing import Any

from django.utils.functional import lazy
from django.utils.translation import get_language

from rd2portal.formats.text import Text


def say(text: Text) -> str:
    return text.in_language(get_language())


say_lazily = lazy(say, str)


def choices(codes: Mapping[str, Text]) -> list[tuple[str, Any]]:
    """Choices that show each code with its meaning. Models take them through a function, to keep migrations still."""
    return [(str(code), say_lazily(Text(f"{text.de} ({code})", f"{text.en} ({code})"))) for code, text in codes.items()]
