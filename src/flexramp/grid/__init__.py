"""The power system and its network. No files, no database."""
