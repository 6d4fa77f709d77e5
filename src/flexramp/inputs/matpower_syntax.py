"""The part of MATLAB that a MATPOWER case needs: constants assigned to the fields of one struct.

Nothing is run. Any other statement could change the data, so it is refused.
"""

import codecs
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from flexramp.errors import InputError

_TOKEN = re.compile(
    r"""(?P<continued>\.\.\..*)
      | (?P<comment>[%\#].*)
      | '(?:[^']|'')*' | "(?:[^"]|"")*"
      | (?:(?!\.\.\.)[^\s,;=\[\]{}'"%\#])+
      | \S""",
    re.VERBOSE,
)
_NUMBER = re.compile(r"[+-]?((\d+\.?\d*|\.\d+)([eEdD][+-]?\d+)?|Inf|inf|NaN|nan)", re.ASCII)
_FUNCTION = re.compile(r"function (?:\[ )?(\w+) (?:\] )?= \w+ ?(\( ?\))?")
_SEPARATORS = ("\n", ";", ",")


class _Token(NamedTuple):
    text: str
    line: int


class Row(NamedTuple):
    """A row of a matrix, and the line on which it starts."""

    values: tuple[float, ...]
    line: int


@dataclass(frozen=True)
class Assignment:
    """A field's value. A number is a matrix of one cell. Text and cell arrays have no rows."""

    line: int
    rows: tuple[Row, ...] = ()
    text: str | None = None


def read_fields(path: Path) -> dict[str, Assignment]:
    """By the name after `mpc.`, such as `bus` or `reserves.zones`."""
    try:
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    # Only comments and names can hold other than ASCII, and neither is used.
    text = data.decode("utf-16" if wide else "utf-8-sig", errors="replace")
    return _Parser(path, re.split(r"\r\n?|\n", text)).fields()


class _Parser:
    def __init__(self, path: Path, lines: list[str]) -> None:
        self._path, self._lines = path, lines

    def fields(self) -> dict[str, Assignment]:
        fields: dict[str, Assignment] = {}
        struct, ended = "mpc", False
        for number, statement in enumerate(self._statements()):
            first, line = statement[0]
            if first == "function" and number == 0:
                struct = self._struct(statement)
            elif first in ("end", "endfunction", "return") and len(statement) == 1:
                ended = True
            else:
                target = re.fullmatch(rf"{struct}\.(\w+(\.\w+)*)", first)
                if ended or not target or len(statement) < 3 or statement[1].text != "=":
                    raise self._code(line)
                if before := fields.get(target[1]):
                    raise self._error(line, f"{first} was already set on line {before.line}")
                fields[target[1]] = self._value(statement[2:], line)
        return fields

    def _tokens(self) -> Iterator[_Token]:
        commented = 0
        for number, line in enumerate(self._lines, 1):
            commented += line.strip() in ("%{", "#{")
            if commented:
                commented -= line.strip() in ("%}", "#}")
                continue
            last = None
            for match in _TOKEN.finditer(line):
                if (last := match.lastgroup) is None:
                    yield _Token(match[0], number)
            if last != "continued":
                yield _Token("\n", number)

    def _statements(self) -> Iterator[list[_Token]]:
        statement: list[_Token] = []
        depth = 0
        for token in chain(self._tokens(), [_Token("\n", len(self._lines))]):
            depth += (token.text in ("[", "{")) - (token.text in ("]", "}"))
            if depth < 0 or (depth > 0 and token.text == "="):
                break
            if depth or token.text not in _SEPARATORS:
                statement.append(token)
            elif statement:
                yield statement
                statement = []
        if depth:
            line = statement[0].line if depth > 0 else token.line
            raise self._error(line, "this statement's brackets do not pair up")

    def _struct(self, statement: list[_Token]) -> str:
        if heading := _FUNCTION.fullmatch(" ".join(token.text for token in statement)):
            return heading[1]
        raise self._error(
            statement[0].line, "only MATPOWER's version 2 is read, as in: function mpc = name"
        )

    def _value(self, tokens: list[_Token], line: int) -> Assignment:
        first, last = tokens[0].text, tokens[-1].text
        if (first, last) == ("[", "]"):
            return Assignment(line, self._matrix(tokens[1:-1]))
        if (first, last) == ("{", "}"):
            return Assignment(line)
        if len(tokens) == 1 and first[0] in "'\"":
            return Assignment(line, text=first[1:-1])
        if len(tokens) == 1 and _NUMBER.fullmatch(first):
            return Assignment(line, self._matrix(tokens))
        raise self._code(tokens[-1].line)

    def _matrix(self, tokens: list[_Token]) -> tuple[Row, ...]:
        rows: list[Row] = []
        cells: list[_Token] = []
        for token in (*tokens, _Token(";", 0)):
            if token.text not in _SEPARATORS:
                cells.append(token)
            elif cells and token.text != ",":
                row = Row(tuple(map(self._number, cells)), cells[0].line)
                if rows and len(cells) != len(rows[0].values):
                    cause = f"{len(cells)} values, but the first row has {len(rows[0].values)}"
                    raise self._error(row.line, cause)
                rows.append(row)
                cells = []
        return tuple(rows)

    def _number(self, token: _Token) -> float:
        if not _NUMBER.fullmatch(token.text):
            raise self._error(token.line, f"{token.text[:60]!r} is not a plain number")
        return float(token.text.lower().replace("d", "e"))

    def _code(self, line: int) -> InputError:
        return self._error(
            line,
            f"{self._lines[line - 1].strip()[:60]!r} is code, which flexramp does not run. "
            "Have MATPOWER's savecase write the case out as plain tables",
        )

    def _error(self, line: int, cause: str) -> InputError:
        return InputError(f"{self._path}, line {line}: {cause}")
