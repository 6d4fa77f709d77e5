"""Where each element of a system was written, so that an error about it can name the line."""

from collections.abc import Mapping
from pathlib import Path
from typing import TypeVar

from pydantic import ValidationError

from flexramp.errors import InputError
from flexramp.grid.layout import Layout
from flexramp.grid.network import Network
from flexramp.grid.system import System
from flexramp.schema import SchemaT, explain

SystemT = TypeVar("SystemT", bound=System)


class Places:
    """Checks a system's elements one at a time, and then the whole, with its network."""

    def __init__(self, source: Path) -> None:
        self._source = source
        self._places: dict[str, str] = {}

    def note(self, kind: str, name: str, place: str) -> None:
        """`kind` and `name` are the words that System and Network start their messages with."""
        self._places.setdefault(f"{kind} {name}", place)

    def system(self, model: type[SystemT], tables: Mapping[str, object]) -> SystemT:
        try:
            system = model.model_validate(tables)
            if system.lines or system.dc_lines:
                Network(system, Layout(system))
        except ValidationError as error:
            raise self._placed(explain(error)) from error
        except InputError as error:
            raise self._placed(str(error)) from error
        return system

    def _placed(self, cause: str) -> InputError:
        named = (key for key in self._places if cause.startswith((f"{key}:", f"{key} ")))
        place = self._places.get(max(named, key=len, default=""), self._source)
        return InputError(f"{place}: {cause}")


def element(model: type[SchemaT], place: str, fields: Mapping[str, object]) -> SchemaT:
    """One element, or an error that starts with `place`."""
    try:
        return model.model_validate(fields)
    except ValidationError as error:
        raise InputError(f"{place}: {explain(error)}") from error
