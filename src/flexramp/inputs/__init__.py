"""Readers that turn users' files into checked frames and values."""
