"""Prefect tasks: retries, logs and artifacts around the stages."""
