"""The base of every model that users write by hand, and the wording of its errors."""

import tomllib
from pathlib import Path
from typing import TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError

from flexramp.errors import InputError


class Schema(BaseModel):
    """Frozen, and strict about unknown keys, so that a misspelt one is never ignored."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


SchemaT = TypeVar("SchemaT", bound=Schema)


def explain(error: ValidationError) -> str:
    """Word the first problem as `place: cause`, counting list entries from 1."""
    problems = error.errors()
    # A misspelt key is also reported as a missing one, and the misspelling is the cause.
    problem = next((p for p in problems if p["type"] == "extra_forbidden"), problems[0])
    place = "".join(f"[{key + 1}]" if isinstance(key, int) else f".{key}" for key in problem["loc"])
    if problem["type"] == "extra_forbidden":
        cause = "unknown key"
    elif problem["type"] == "missing":
        cause = "required, but missing"
    elif problem["type"] == "value_error":
        cause = problem["msg"].removeprefix("Value error, ")
    else:
        cause = f"{problem['msg'][0].lower()}{problem['msg'][1:]}, not {problem['input']!r:.60}"
    return f"{place.lstrip('.')}: {cause}" if place else cause


def read_toml(path: Path, schema: type[SchemaT]) -> SchemaT:
    """Read a TOML file into `schema`, or raise one error that names the file and the key."""
    try:
        return schema.model_validate(tomllib.loads(path.read_text(encoding="utf-8-sig")))
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error
    except UnicodeDecodeError as error:
        raise InputError(f"{path}: not UTF-8 text, which TOML must be") from error
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: not valid TOML: {error}") from error
    except RecursionError as error:
        raise InputError(f"{path}: nested too deeply") from error
    except ValidationError as error:
        raise InputError(f"{path}: {explain(error)}") from error
