"""The flows' parameters, with the descriptions that Prefect's form shows."""

from datetime import date
from typing import Annotated

from pydantic import Field

WorkspaceFolder = Annotated[str, Field(description="The folder that holds flexramp.toml.")]
TradeDate = Annotated[date, Field(description="In the workspace's time zone.")]
FirstDate = Annotated[date, Field(description="The first trade date.")]
LastDate = Annotated[date, Field(description="The last trade date, included.")]
Force = Annotated[bool, Field(description="Redo the dates that are current too.")]
WorkerCount = Annotated[
    int | None,
    Field(description="Processes that size dates. Empty: one a core.", ge=1),
]
DaskAddress = Annotated[
    str | None,
    Field(description="A scheduler to size on, such as tcp://host:8786."),
]
Vary = Annotated[
    list[str] | None,
    Field(description="Settings to compare, such as samples.window_days=30,180."),
]
FirstOrLatestDate = Annotated[
    date | None,
    Field(description="The first trade date. With no dates: the latest that can be cleared."),
]
LastOrFirstDate = Annotated[
    date | None, Field(description="The last trade date, included. Empty: the first.")
]
Designs = Annotated[
    list[str] | None,
    Field(description="Of nodal, combined and bid-based. With nothing to compare: all three."),
]
Methods = Annotated[
    list[str] | None,
    Field(description="Of histogram, mosaic and calibrated. Each design and margin gets each."),
]
Margins = Annotated[
    list[str] | None,
    Field(description="Of regulated dispatch, such as 5% or 2MW. Its baseline is added."),
]
MovedEnergy = Annotated[
    bool, Field(description="Also measure the energy that the requirement moves. RTD runs twice.")
]
VariantWorkers = Annotated[
    int | None, Field(description="Variants cleared at once. Empty: one a core.", ge=1)
]
SettledMonth = Annotated[
    str | None,
    Field(description="Such as 2020-07. Empty: the month before the scheduled time."),
]
