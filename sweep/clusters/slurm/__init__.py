"""Workers on a SLURM cluster: in batch jobs, or in the tasks of an allocation."""
