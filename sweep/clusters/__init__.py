"""Pools of dask workers."""
