"""The command line. Prefect is imported only by the commands that run a flow."""
