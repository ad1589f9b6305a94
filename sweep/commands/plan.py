"""`sweep plan`"""

import argparse

from sweep.clusters.slurm.profile import read_profile
from sweep.commands.main import OK
from sweep.display import warn
from sweep.errors import InputError
from sweep.running import cluster_cost
from sweep.running.cost import estimate
from sweep.specification.job import load_job


def main(arguments: argparse.Namespace) -> int:
    if arguments.check and not arguments.cluster:
        raise InputError("--check tries a cluster's profile: name one with --cluster")
    profile = read_profile(arguments.cluster) if arguments.cluster else None
    job = load_job(arguments.job, arguments.set)
    threads = job.threads or 1
    profile = profile and profile.with_threads(threads)
    found = estimate(job, profile.jobs * profile.processes if profile else None)
    print(found)
    if profile is None:
        return OK
    print(f"\n{cluster_cost.forecast(found, profile, threads)}", flush=True)
    # A start of a search saves its solves as it goes, so it may span walltimes.
    point_seconds = (found.cpu_seconds or 0) / threads / found.points
    if not job.search and (warning := cluster_cost.walltime_warning(point_seconds, profile)):
        warn(warning)
    if arguments.check:
        from sweep.clusters.slurm.check import check_cluster
        from sweep.commands.run import plain_run_command

        print(check_cluster(profile, job.source.folder, plain_run_command(arguments)))
    return OK
