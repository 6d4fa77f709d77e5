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
