"""Words in both of the product's languages, for code that cannot use Django's translations."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Text:
    de: str
    en: str

    def in_language(self, language: str | None) -> str:
        return self.en if language and language.startswith("en") else self.de

    def format(self, **values: object) -> "Text":
        """Fill the placeholders; a value that is itself a Text is put in in the matching language."""
        german = {name: value.de if isinstance(value, Text) else value for name, value in values.items()}
        english = {name: value.en if isinstance(value, Text) else value for name, value in values.items()}
        return Text(self.de.format_map(german), self.en.format_map(english))
