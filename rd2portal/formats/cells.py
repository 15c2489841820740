"""The cells of the application tables, by the IDs under which an administrator can relax them one by one."""

from collections.abc import Iterator
from dataclasses import dataclass

from rd2portal.formats import versions
from rd2portal.formats.activation import step_checks
from rd2portal.formats.activation.steps import find_steps
from rd2portal.formats.stammdaten import table_check
from rd2portal.formats.stammdaten.steps import steps_in
from rd2portal.formats.text import Text


@dataclass(frozen=True, slots=True)
class TableCell:
    id: str  # As in `Finding.cell`. It stays the same from version to version.
    step: Text
    element: Text


def cells() -> dict[str, TableCell]:
    return {cell.id: cell for cell in (*_of_activations(), *_of_master_data())}


def _of_activations() -> Iterator[TableCell]:
    for version in versions.known(versions.ACTIVATION):
        for step in find_steps(version):
            title = Text("{title} ({code})", "{title} ({code})").format(title=step.title, code=step.document_type)
            for element in dict.fromkeys(step_checks.CELL_OF_FIELD.values()):
                yield TableCell(f"{step.id}/{element}", title, Text(element, element))


def _of_master_data() -> Iterator[TableCell]:
    for version in versions.known(versions.STAMMDATEN):
        for step in steps_in(version):
            for name, element in table_check.cell_names(step, version):
                yield TableCell(f"{step.id}/{name}", step.title, element)
