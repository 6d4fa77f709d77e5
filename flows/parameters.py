"""The flows' parameters, with the titles and descriptions that Prefect's form shows."""

from datetime import date
from typing import Annotated

from pydantic import Field

WorkspaceFolder = Annotated[
    str, Field(title="Workspace", description="The folder that holds flexramp.toml.")
]
TradeDate = Annotated[date, Field(title="Trade date", description="In the workspace's time zone.")]
FirstDate = Annotated[date, Field(title="Start", description="The first trade date.")]
LastDate = Annotated[date, Field(title="End", description="The last trade date, included.")]
Force = Annotated[bool, Field(title="Force", description="Redo the dates that are current too.")]
WorkerCount = Annotated[
    int | None,
    Field(title="Workers", description="Processes that size dates. Empty: one a core.", ge=1),
]
DaskAddress = Annotated[
    str | None,
    Field(title="Dask address", description="A scheduler to size on, such as tcp://host:8786."),
]
Vary = Annotated[
    list[str] | None,
    Field(title="Vary", description="Settings to compare, such as samples.window_days=30,180."),
]
