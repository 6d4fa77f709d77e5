"""A second opinion on every cleared window. It shares no code with the model builder."""
