"""Field types for numbers that users write: one value, or a list with one per interval."""

from collections.abc import Iterable
from functools import partial
from itertools import pairwise
from typing import Annotated, Any

import numpy as np
from pydantic import AfterValidator, Field, PlainSerializer, PlainValidator

from flexramp.arrays import Floats

# Beyond this a double no longer holds a kilowatt beside the solver's tolerances.
LARGEST = 1e9


def _number(value: object, *, signed: bool) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise ValueError(f"{value!r:.60} is not a number")
    if not abs(value) <= LARGEST:
        raise ValueError(f"{value!r:.60} is not a number between -{LARGEST:g} and {LARGEST:g}")
    if value < 0 and not signed:
        raise ValueError(f"{value:g} is negative")
    return float(value)


def _quantity(value: object, *, signed: bool) -> float | tuple[float, ...]:
    if not isinstance(value, list | tuple):
        return _number(value, signed=signed)
    if not value:
        raise ValueError("the list is empty")
    return tuple(_number(each, signed=signed) for each in value)


def _rising(steps: tuple[tuple[float, float], ...]) -> tuple[tuple[float, float], ...]:
    for (before, _), (after, _) in pairwise(steps):
        if after <= before:
            raise ValueError(f"megawatts are cumulative, but {after:g} follows {before:g}")
    return steps


def _switch(value: object) -> float | tuple[float, ...]:
    values: Any = value if isinstance(value, list | tuple) else [value]
    for each in values:
        if each not in (0, 1):
            raise ValueError(f"{each!r:.60} is not 0 or 1")
    numbers = [float(each) for each in values]
    return _quantity(numbers if values is value else numbers[0], signed=False)


_AS_IT_IS = PlainSerializer(lambda value: value)

Name = Annotated[str, Field(min_length=1)]
Number = Annotated[float, PlainValidator(partial(_number, signed=True)), _AS_IT_IS]
Size = Annotated[float, PlainValidator(partial(_number, signed=False)), _AS_IT_IS]
Quantity = Annotated[
    float | tuple[float, ...], PlainValidator(partial(_quantity, signed=True)), _AS_IT_IS
]
Limit = Annotated[
    float | tuple[float, ...], PlainValidator(partial(_quantity, signed=False)), _AS_IT_IS
]
Switch = Annotated[float | tuple[float, ...], PlainValidator(_switch), _AS_IT_IS]
BidSteps = Annotated[
    tuple[tuple[Number, Number], ...], Field(min_length=1), AfterValidator(_rising)
]
CurveSteps = Annotated[tuple[tuple[Size, Size], ...], Field(min_length=1), AfterValidator(_rising)]


def crosses(low: float | tuple[float, ...], high: float | tuple[float, ...]) -> bool:
    """Lists of unequal length are left to the check that knows the horizon."""
    comparable = np.size(low) == np.size(high) or 1 in (np.size(low), np.size(high))
    return comparable and bool(np.any(np.greater(low, high)))


def by_interval(
    quantities: Iterable[float | tuple[float, ...] | None], intervals: int, missing: float = np.inf
) -> Floats:
    """An array with a row per interval and a column per quantity."""
    values = list(quantities)
    table = np.empty((intervals, len(values)))
    for column, value in enumerate(values):
        table[:, column] = missing if value is None else value
    return table


def as_quantity(values: Floats) -> float | tuple[float, ...] | None:
    """One column of `by_interval` again: a single number if it is constant, None if unlimited."""
    if not np.isfinite(values).any():
        return None
    values = values.clip(-LARGEST, LARGEST)
    return float(values[0]) if (values == values[0]).all() else tuple(values.tolist())
