"""The pipeline's stages: each reads the store, calls the engine and stores the result."""
