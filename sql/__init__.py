"""Migrations, queries and report views, shipped as package data."""
