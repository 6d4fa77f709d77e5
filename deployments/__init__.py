"""Deployments, their schedules, and the local Prefect server that runs them."""
