"""Cluster profiles and batch templates, installed as `sweep.slurm`."""
