"""Finding a table's header below its titles, and matching its names to ours."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from functools import cached_property
from typing import Final

from flexramp.errors import InputError
from flexramp.file_settings import Reading

SEARCHED_ROWS: Final = 100
MOST_COLUMNS: Final = 1_000

Row = tuple[int, Sequence[str]]
"""A line number and its cells."""


@dataclass(frozen=True)
class Vocabulary:
    """The columns that a kind of table may have."""

    columns: Collection[str]
    numbers: Collection[str] = ()
    """Those whose cells show the file's decimal mark."""
    aliases: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Header:
    line: int
    written: tuple[str, ...]
    names: dict[int, str]
    """By position: our name, or an unknown column's own. Ignored columns are left out."""


@dataclass(frozen=True)
class Naming:
    """Turns a file's column names into ours."""

    file: str
    vocabulary: Vocabulary
    reading: Reading

    @cached_property
    def _ours(self) -> dict[str, str]:
        names = {**self.vocabulary.aliases, **{name: name for name in self.vocabulary.columns}}
        return {letters(written): name for written, name in names.items()}

    @cached_property
    def _known(self) -> dict[str, str]:
        renames = self.reading.columns.items()
        return self._ours | {
            letters(theirs): self._setting("columns", to) for theirs, to in renames
        }

    @cached_property
    def constants(self) -> dict[str, str]:
        return {self._setting("constants", n): text for n, text in self.reading.constants.items()}

    def _setting(self, key: str, name: str) -> str:
        if letters(name) not in self._ours:
            hint = suggestion(name, self.vocabulary.columns)
            raise InputError(
                f"{self.file}: {key} in [files]: this table can have no column {name!r}{hint}"
            )
        return self._ours[letters(name)]

    def score(self, cells: Sequence[str]) -> int:
        """How many known columns a row names."""
        return len({letters(cell) for cell in cells[:MOST_COLUMNS]} & self._known.keys())

    def find_header(self, file: str, unit: str, rows: Sequence[Row]) -> Header:
        """The first of the rows that name most columns. Those above it are titles."""
        filled = [(line, cells) for line, cells in rows if _filled(cells)]
        if not filled:
            raise InputError(f"{file}: the file is empty")
        line, cells = max(filled, key=lambda row: self.score(row[1]))
        for above, title in filled:
            if above < line and _filled(title) > max(2, _filled(cells) / 2):
                raise InputError(
                    f"{file}, {unit} {above}: looks like data, but the header is on {unit} {line}"
                )
        return self.header(f"{file}, {unit} {line}", line, cells)

    def header(self, place: str, line: int, cells: Sequence[str]) -> Header:
        if len(cells) > MOST_COLUMNS:
            raise InputError(f"{place}: more than the limit of {MOST_COLUMNS:,} columns")
        ignored = {letters(name) for name in self.reading.ignore}
        names: dict[int, str] = {}
        for position, cell in enumerate(cells):
            if cell.strip() and letters(cell) not in ignored:
                name = self._known.get(letters(cell), cell.strip())
                if name in names.values():
                    raise InputError(f"{place}: more than one column is named {name!r}")
                if name in self.constants:
                    raise InputError(f"{place}: has a column {name}, and so do [files] constants")
                names[position] = name
        return Header(line, tuple(cells), names)


def letters(name: str) -> str:
    """What is compared, so that `Solar (MW)` and `SolarMW` are both `solar_mw`."""
    return "".join(filter(str.isalnum, name[:200].casefold())) or name.strip()


def suggestion(word: str, among: Collection[str]) -> str:
    """The end of a message about a misspelt word, or nothing if none is like it."""
    spellings = {known.lower(): known for known in among}
    alike = get_close_matches(word.lower(), spellings, n=1, cutoff=0.75)
    return f". Did you mean {spellings[alike[0]]}?" if alike else ""


def _filled(cells: Sequence[str]) -> int:
    return sum(bool(cell.strip()) for cell in cells)
