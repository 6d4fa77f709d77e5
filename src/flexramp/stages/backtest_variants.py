"""The settings that a backtest compares, from text such as `samples.window_days=30,180`."""

import tomllib
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

from pydantic import ValidationError

from flexramp.errors import InputError
from flexramp.schema import explain
from flexramp.settings import Settings

TABLES = ("samples", "reference", "sizing")
MOST_VARIANTS = 24
UNCHANGED = "workspace"


@dataclass(frozen=True)
class Variant:
    """The workspace's settings, with the changes that `name` lists."""

    name: str
    settings: Settings


def variants(settings: Settings, vary: Sequence[str]) -> list[Variant]:
    """Every combination of the values, in the order given."""
    choices: dict[str, list[str]] = {}
    for text in vary:
        key, _, listed = (part.strip() for part in text.partition("="))
        values = [value.strip() for value in listed.split(",")]
        table, _, name = key.partition(".")
        if not (name and all(values)):
            raise InputError(f"vary {text!r}: write it like samples.window_days=30,180")
        if table not in TABLES:
            raise InputError(f"vary {text!r}: the setting must be in one of {', '.join(TABLES)}")
        if key in choices or len(set(values)) < len(values):
            raise InputError(f"vary {text!r}: a setting or a value is given twice")
        choices[key] = values
    found: list[Variant] = []
    for chosen in product(*choices.values()):
        if len(found) == MOST_VARIANTS:
            raise InputError(f"vary: more than {MOST_VARIANTS} combinations")
        found.append(_changed(settings, dict(zip(choices, chosen, strict=True))))
    return found


def _changed(settings: Settings, changes: dict[str, str]) -> Variant:
    name = " ".join(f"{key}={text}" for key, text in changes.items()) or UNCHANGED
    fields = settings.model_dump(exclude_unset=True)
    for key, text in changes.items():
        *tables, last = key.split(".")
        table: Any = fields
        try:
            for each in tables:
                table = table.setdefault(each, {})
            table[last] = tomllib.loads(f"value = {text}")["value"]
        except tomllib.TOMLDecodeError:
            raise InputError(f"vary {key}: {text!r} is not a number, true or false") from None
        except (AttributeError, TypeError):
            raise InputError(f"vary {key}: unknown key") from None
    try:
        return Variant(name, Settings.model_validate(fields))
    except ValidationError as error:
        raise InputError(f"vary {name}: {explain(error)}") from error
