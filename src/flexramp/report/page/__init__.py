"""Pages: one HTML file each, with its data and its charts inside. Start at `day.py`."""
