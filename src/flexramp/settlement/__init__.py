"""Awards and prices in, statement lines out. Start at `day.py`, then `allocation.py`."""
