"""Case files: one market window in TOML."""

from pathlib import Path

import tomli_w

from flexramp.files import replacing
from flexramp.market.case import Case
from flexramp.schema import read_toml


def read_case(path: Path) -> Case:
    return read_toml(path, Case)


def write_case(case: Case, path: Path) -> None:
    """Every number is written in full, so the file reads back as the same case."""
    tables = case.model_dump(exclude_defaults=True)
    with replacing(path) as draft, draft.open("wb") as file:
        tomli_w.dump({"design": case.design, "market": case.market, **tables}, file)
