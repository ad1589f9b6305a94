"""Parameter sweeps of family-policy models."""
