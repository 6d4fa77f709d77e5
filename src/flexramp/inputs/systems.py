"""Finding the system that the settings name."""

from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path

from flexramp.errors import InputError
from flexramp.file_settings import FileSettings
from flexramp.grid.series import SystemSeries
from flexramp.inputs import rts_gmlc
from flexramp.inputs.system_folder import read_folder
from flexramp.inputs.system_folder_files import Folder
from flexramp.settings import RTS_GMLC


def read_system(
    name: str, workspace: Path, time_zone: str, files: Mapping[str, FileSettings] | None = None
) -> SystemSeries:
    """`name` is the setting `system`. A folder is read again only when a file in it changes."""
    if name == RTS_GMLC:
        return rts_gmlc.read_system()
    folder = workspace / name
    if not folder.is_dir():
        raise InputError(f"{workspace}: system: {name} is neither {RTS_GMLC} nor a folder")
    try:
        stats = {path.name: path.stat() for path in folder.iterdir() if path.is_file()}
    except OSError as error:
        raise InputError(f"{error.filename}: {error.strerror}") from error
    version = frozenset((file, stat.st_size, stat.st_mtime_ns) for file, stat in stats.items())
    layouts = tuple((key, each.model_dump_json()) for key, each in (files or {}).items())
    return _read_version(folder.resolve(), time_zone, layouts, version)


@lru_cache(maxsize=2)
def _read_version(
    folder: Path, time_zone: str, layouts: tuple[tuple[str, str], ...], _version: object
) -> SystemSeries:
    files = {key: FileSettings.model_validate_json(text) for key, text in layouts}
    return read_folder(Folder(folder, time_zone, files))
