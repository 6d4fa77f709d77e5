"""The calibrated method: a predicted distribution for each interval, held to its promise."""
