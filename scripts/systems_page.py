"""Rewrite the column tables in docs/systems.md from the models: python -m scripts.systems_page"""

from collections.abc import Iterator
from pathlib import Path

from flexramp.inputs.system_folder_files import FILES, File
from scripts.settings_page import shown_default

PAGE = Path(__file__).parents[1] / "docs" / "systems.md"
START = "<!-- From here, written by scripts/systems_page.py from the models' descriptions. -->\n"
END = "<!-- To here. -->\n"
TAKES = {"text": "text", "number": "number", "flag": "true or false"}


def page() -> str:
    before, _, rest = PAGE.read_text(encoding="utf-8").partition(START)
    tables = (line for file in FILES.values() for line in _section(file))
    return before + "\n".join([START, *tables, END]) + rest.partition(END)[2]


def _section(file: File) -> Iterator[str]:
    yield f"### `{file.table_file}`\n\n{file.model.__doc__}\n"
    yield "| Column | Takes | Default | Meaning |\n|---|---|---|---|"
    for name, column in file.columns.items():
        takes = " or ".join(f"`{choice}`" for choice in column.choices) or TAKES[column.kind]
        takes += ", varies" if column.varies else ""
        default = "required" if column.field.is_required() else shown_default(column.field.default)
        yield f"| `{name}` | {takes} | {default} | {column.field.description} |"
    yield ""


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
