"""A trade date of markets, from day-ahead down to five minutes. No files, no database."""
