"""Adapters that give built-in models and users' functions one description."""
