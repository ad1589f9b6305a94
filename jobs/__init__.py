"""The ready jobs, installed as `sweep.jobs`."""
