"""The cube on disk. Nothing here imports a model."""
