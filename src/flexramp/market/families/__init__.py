"""Constraint families, one file to a part of the model."""
