"""The demo's workspace and its history."""

from datetime import date
from pathlib import Path

from flexramp.errors import InputError
from flexramp.files import replacing
from flexramp.inputs import rts_gmlc
from flexramp.settings import RTS_GMLC
from flexramp.stages.inbox import inbox_files
from flexramp.stages.ingest import Ingested, ingest
from flexramp.store import history
from flexramp.store.digests import digest
from flexramp.workspace import NEW_SETTINGS, SETTINGS_FILE, Workspace

DEMO_DATE = date(2020, 7, 15)
DEMO_SETTINGS = f"""\
# Written by `flexramp demo`. Every setting is listed in docs/settings.md.
time_zone = "UTC"  # RTS-GMLC's year has no clock changes
system = "{RTS_GMLC}"
"""
RTD_ONLY_SETTINGS = f"{DEMO_SETTINGS}\n[market]\nrtd_only = true\n"
_HISTORY_KEY = digest(RTS_GMLC)


def open_demo_workspace(folder: str | Path, *, rtd_only: bool | None = None) -> Workspace:
    """Open a workspace for the demo. One that holds a user's data or settings is refused.

    `rtd_only` chooses between the demo's own settings. None keeps an earlier choice.
    """
    rts_gmlc.read_system()  # Without the `demo` extra, this fails before any folder is made.
    workspace = Workspace.open(folder)
    settings_file = workspace.root / SETTINGS_FILE
    written = settings_file.read_text(encoding="utf-8")
    own = (NEW_SETTINGS,) if rtd_only is None else (NEW_SETTINGS, DEMO_SETTINGS, RTD_ONLY_SETTINGS)
    advice = "Give the demo a new folder with -w"
    if _holds_other_data(workspace):
        raise InputError(f"{workspace.root}: holds data that the demo must not mix with. {advice}")
    if written in own:
        with replacing(settings_file) as draft:
            draft.write_text(RTD_ONLY_SETTINGS if rtd_only else DEMO_SETTINGS, encoding="utf-8")
        return Workspace.open(folder)
    if workspace.settings.system != RTS_GMLC:
        raise InputError(f'{settings_file}: the demo needs system = "{RTS_GMLC}". {advice}')
    if rtd_only and not workspace.settings.market.rtd_only:
        raise InputError(f"{settings_file}: it has been edited, so set market.rtd_only in it")
    return workspace


def ingest_demo_history(workspace: Workspace) -> Ingested:
    """Store RTS-GMLC's forecasts, unless they are stored."""
    return ingest(workspace, "RTS-GMLC", _HISTORY_KEY, rts_gmlc.read_history)


def _holds_other_data(workspace: Workspace) -> bool:
    if not workspace.database.path.exists():
        return bool(inbox_files(workspace))
    with workspace.database.read() as session:
        if history.is_stored(session, _HISTORY_KEY):
            return False
        return bool(inbox_files(workspace) or session.value("SELECT count(*) FROM files"))
