"""Exports and summaries of stored results."""
