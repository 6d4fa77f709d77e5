"""The reports that exist: one for each file in sql/reports. Quick to import, for `--help`."""

from functools import cache
from importlib.resources import files

from flexramp.errors import InputError


@cache
def reports() -> dict[str, str]:
    """Each report's name and its description, which is the first line of its file."""
    entries = files("flexramp.sql").joinpath("reports").iterdir()
    return {
        entry.name.removesuffix(".sql"): entry.read_text("utf-8").partition("\n")[0].strip("- \r")
        for entry in sorted(entries, key=lambda entry: entry.name)
        if entry.name.endswith(".sql")
    }


def require_report(name: str) -> None:
    if name not in reports():
        raise InputError(f"{name!r} is not a report. Choose one of {', '.join(reports())}")
