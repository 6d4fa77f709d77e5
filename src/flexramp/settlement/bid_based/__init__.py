"""Settling the `bid-based` design. Start at `charges.py`."""
