"""The settings that a comparison clears under: each market asked for, with each method."""

import re
from collections.abc import Sequence
from typing import Final, get_args

from pydantic import ValidationError

from flexramp.errors import InputError
from flexramp.schema import explain
from flexramp.settings import Settings
from flexramp.stages.backtest_variants import MOST_VARIANTS, Variant
from flexramp.terms import METHODS, DesignName

DESIGNS: Final[tuple[str, ...]] = get_args(DesignName)
BASELINE: Final = "must-take"
_MARGIN: Final = re.compile(r"([0-9]+\.?[0-9]*|\.[0-9]+) *(%|MW)", re.IGNORECASE)

Changes = dict[str, object]


def variants(
    settings: Settings,
    designs: Sequence[str] = (),
    methods: Sequence[str] = (),
    margins: Sequence[str] = (),
) -> list[Variant]:
    """A market for each design and for each margin, and one for the margins' baseline.

    With no market, it is the workspace's. With nothing at all, they are the three designs.
    """
    if not (designs or methods or margins):
        designs = DESIGNS
    _require_among("design", designs, DESIGNS)
    _require_among("method", methods, METHODS)
    markets: list[tuple[str, Changes]] = [(name, {"design": name}) for name in designs]
    if margins:
        markets += [(BASELINE, {"design": "nodal", "must_take": True}), *map(_regulated, margins)]
    names = [name for name, _ in markets]
    for given in (names, methods):
        if twice := next((each for each in given if given.count(each) > 1), None):
            raise InputError(f"{twice} is given twice")
    if max(len(markets), 1) * max(len(methods), 1) > MOST_VARIANTS:
        raise InputError(f"more than {MOST_VARIANTS} variants")
    return [
        _changed(settings, name, changes, method)
        for name, changes in markets or [("", {})]
        for method in methods or [""]
    ]


def _require_among(option: str, given: Sequence[str], known: Sequence[str]) -> None:
    for each in given:
        if each not in known:
            raise InputError(f"{option} {each!r}: it must be one of {', '.join(known)}")


def _regulated(margin: str) -> tuple[str, Changes]:
    if not (parts := _MARGIN.fullmatch(margin.strip())):
        raise InputError(f"margin {margin!r}: write it like 5% or 2MW")
    size, unit = float(parts[1]), parts[2].upper()
    table = {"margin_percent" if unit == "%" else "margin_mw": size}
    changes = {"design": "nodal", "must_take": True, "dispatch": "regulated", "regulated": table}
    return f"regulated {size:g}{unit}", changes


def _changed(settings: Settings, market: str, changes: Changes, method: str) -> Variant:
    name = ", ".join(filter(None, (market, method)))
    fields = settings.model_dump(exclude_unset=True)
    fields["method"] = method or settings.method
    if changes:  # A design is dispatched on the forecast, whatever the workspace does.
        own = fields.get("market", {}).items()
        fields["market"] = {k: v for k, v in own if k not in ("dispatch", "regulated")} | changes
    try:
        return Variant(name, Settings.model_validate(fields))
    except ValidationError as error:
        raise InputError(f"variant {name} cannot run: {explain(error)}") from error
