"""Clearing of energy and ramp on HiGHS. No files, no database."""
