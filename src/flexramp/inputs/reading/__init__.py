"""The parts of `flexramp.inputs.tables`: from bytes to cells, and from cells to values."""
