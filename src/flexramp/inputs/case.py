"""Case files: one market window in TOML, or a case of MATPOWER or PGLib-UC."""

from pathlib import Path

import tomli_w

from flexramp.errors import InputError
from flexramp.files import replacing
from flexramp.inputs.matpower import read_matpower
from flexramp.inputs.pglib_uc import read_pglib_uc
from flexramp.market.case import Case
from flexramp.schema import read_toml


def read_case(path: Path, *, keep_areas: bool = False) -> Case:
    """The suffix tells the format. A MATPOWER case is one area, unless `keep_areas`."""
    if path.suffix.lower() == ".m":
        return read_matpower(path, keep_areas=keep_areas)
    if path.suffix.lower() == ".json":
        return read_pglib_uc(path)
    if path.suffix.lower() == ".mat":
        raise InputError(f"{path}: a MAT-file is not read. Have MATPOWER's savecase write a .m")
    return read_toml(path, Case)


def write_case(case: Case, path: Path) -> None:
    """Every number is written in full, so the file reads back as the same case."""
    tables = case.model_dump(exclude_defaults=True)
    with replacing(path) as draft, draft.open("wb") as file:
        tomli_w.dump({"design": case.design, "market": case.market, **tables}, file)
