"""A sheet as it looks, whichever kind of file it came from: its cells as text, and what is merged or hidden."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from string import ascii_uppercase
from typing import NamedTuple, Self

from rd2portal.web.sheets.reading import limits
from rd2portal.web.sheets.reading.limits import Line


class Numeric(str):
    """A workbook's number with all its digits, and with the unit that its format shows: "0,8333 MW"."""

    rounded: str  # The same with only the decimals that are shown: "0,83 MW".
    shown: str  # With the format's leading zeros and other text too.

    def __new__(cls, exact: str, rounded: str = "", shown: str = "") -> Self:
        cell = super().__new__(cls, exact)
        cell.rounded, cell.shown = rounded or exact, shown or exact
        return cell


class Merge(NamedTuple):
    """Rows by number and columns by place, both with their ends."""

    top: int
    bottom: int
    left: int
    right: int


@dataclass(slots=True)
class Sheet:
    title: str
    lines: Iterable[Line] = ()  # The rows that are not empty; can be gone through once.
    visible: bool = True
    merges: list[Merge] = field(default_factory=list)
    hidden_rows: set[int] = field(default_factory=set)
    struck_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    # Row and place of the cells that `filled_lines` has filled from their left, or from above.
    from_left: set[tuple[int, int]] = field(default_factory=set)
    from_above: set[tuple[int, int]] = field(default_factory=set)

    def filled_lines(self) -> Iterator[Line]:
        """The lines with a merged cell's text in each of the cells that it covers."""
        waiting = sorted(self.merges, reverse=True)
        covering: list[tuple[Merge, str]] = []
        for number, cells in self.lines:
            while waiting and waiting[-1].top <= number:
                merge = waiting.pop()
                if merge.top == number and (text := cell_at(cells, merge.left)):
                    covering.append((merge, text))
            covering = [(merge, text) for merge, text in covering if number <= merge.bottom]
            if len(covering) > limits.MAX_COLUMNS or len(self.from_left) + len(self.from_above) > limits.MAX_CELLS / 10:
                raise limits.too_many_cells()
            for merge, text in covering:
                self._fill(number, cells, merge, text)
            yield number, cells

    def _fill(self, number: int, cells: list[str], merge: Merge, text: str) -> None:
        end = min(merge.right + 1, limits.MAX_COLUMNS)
        cells.extend([""] * (end - len(cells)))
        for place in range(merge.left, end):
            cells[place] = text
            if place > merge.left:
                self.from_left.add((number, place))
            elif number > merge.top:
                self.from_above.add((number, place))


def cell_at(cells: list[str], place: int) -> str:
    return cells[place] if 0 <= place < len(cells) else ""


def letter(place: int) -> str:
    """A for the place 0, and AA for 26."""
    before, last = divmod(place, len(ascii_uppercase))
    return (letter(before - 1) if before else "") + ascii_uppercase[last]
