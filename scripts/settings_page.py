"""Write docs/settings.md from the settings' models: python scripts/settings_page.py"""

import json
from collections.abc import Iterator
from datetime import time
from pathlib import Path
from typing import Any, get_args, get_origin

from pydantic import BaseModel

from flexramp.settings import Settings

PAGE = Path(__file__).parents[1] / "docs" / "settings.md"
INTRODUCTION = """\
<!-- Written by scripts/settings_page.py. Edit the models' descriptions, and run it again. -->

# Settings

A workspace's settings are in its `flexramp.toml`. One that is left out has its default, and an
unknown key is an error. After a change, `flexramp status` shows which dates are outdated.
`time_zone` cannot change once a date has been run.

```toml
time_zone = "America/Los_Angeles"
method = "histogram"

[samples]
window_days = 180

[sizing.limits.CISO]
maximum_mw = 2000
```
"""
BOUNDS = {
    "minimum": "≥",
    "exclusiveMinimum": ">",
    "maximum": "≤",
    "exclusiveMaximum": "<",
    "multipleOf": "a multiple of",
}


def page() -> str:
    return "\n".join([INTRODUCTION, *_section(Settings, "")])


def _section(model: type[BaseModel], table: str) -> Iterator[str]:
    schemas = model.model_json_schema()["properties"]
    yield f"## `[{table}]`\n" if table else "## Top level\n"
    if table:
        yield f"{model.__doc__}\n"
    yield "| Key | Takes | Default | Meaning |\n|---|---|---|---|"
    nested = []
    for key, field in model.model_fields.items():
        path, kind = f"{table}.{key}".lstrip("."), field.annotation
        if isinstance(kind, type) and issubclass(kind, BaseModel):
            nested.append((kind, path))
            continue
        if get_origin(kind) is dict and get_args(kind)[1] is not str:
            nested.append((get_args(kind)[1], f"{path}.NAME"))
        default = "required"
        if not field.is_required():
            default = shown_default(field.get_default(call_default_factory=True))
        yield f"| `{key}` | {_takes(schemas[key])} | {default} | {field.description} |"
    yield ""
    for kind, path in nested:
        yield from _section(kind, path)


def _takes(schema: dict[str, Any]) -> str:
    schema = schema.get("anyOf", [schema])[0]
    if "enum" in schema:
        return " or ".join(f'`"{choice}"`' for choice in schema["enum"])
    if schema.get("additionalProperties") == {"type": "string"}:
        return "table of texts"
    words = {"array": "list", "object": "tables", "string": schema.get("format", "text")}
    bounds = [f"{sign} {schema[key]:,.10g}" for key, sign in BOUNDS.items() if key in schema]
    return ", ".join([words.get(schema["type"], schema["type"]), *bounds])


def shown_default(value: object) -> str:
    if value is None or value in ({}, ()):
        return "not set"
    return f"`{value if isinstance(value, time) else json.dumps(value)}`"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
