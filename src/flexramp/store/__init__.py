"""The workspace's DuckDB database."""
