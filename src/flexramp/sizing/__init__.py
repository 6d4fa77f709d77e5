"""From samples of forecast error to requirements and demand curves. No files, no database."""
