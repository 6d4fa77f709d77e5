"""A PGLib-UC case in Egret, with its default (tight) formulation, on HiGHS."""

import logging
from pathlib import Path

from egret.common.log import logger
from egret.models.unit_commitment import solve_unit_commitment
from egret.parsers.pglib_uc_parser import create_ModelData

logger.setLevel(logging.ERROR)
logging.getLogger("pyomo").setLevel(logging.ERROR)


def solve_in_egret(path: Path, gap: float, seconds: float) -> tuple[float, float] | None:
    """Read, build and solve. Returns the cost and its proven gap, if it has any in time."""
    try:
        solved, results = solve_unit_commitment(
            create_ModelData(str(path)),
            "highs",
            solver_tee=False,
            # Its own `mipgap` and `timelimit` do not reach HiGHS.
            solver_options={"mip_rel_gap": gap, "time_limit": seconds},
            return_results=True,
        )
    except ValueError as error:
        if "bad status" in str(error) or "No value for uninitialized" in str(error):
            return None
        raise
    cost = solved.data["system"]["total_cost"]
    return cost, 1 - results.problem.lower_bound / cost
