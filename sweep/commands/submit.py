"""`sweep submit`"""

import argparse
import shlex
from pathlib import Path

from sweep.clusters.slurm import commands, leftovers
from sweep.clusters.slurm.profile import profile_from, read_table
from sweep.clusters.slurm.scripts import BatchJob, driver_job, worker_job
from sweep.clusters.slurm.state import SlurmState
from sweep.commands.main import OK
from sweep.commands.resubmission import Submission
from sweep.commands.run import read_options
from sweep.cube.lease import refuse_if_held
from sweep.display import say
from sweep.errors import InputError
from sweep.running import preparation
from sweep.specification.job import load_job


def main(arguments: argparse.Namespace) -> int:
    if arguments.workers is not None:
        raise InputError("a submitted job takes its number of workers from the profile's `jobs`")
    table = read_table(arguments.cluster)
    profile = profile_from(table, arguments.cluster)
    job = load_job(arguments.job, arguments.set)
    path = preparation.cube_path(job, arguments.out)
    options = read_options(arguments)
    preparation.find_reuse_source(job, path, options)
    preparation.check_destination(job, path, options)
    state = SlurmState.of(path)
    driver, worker = driver_job(profile, state), worker_job(profile, state, submitted=True)
    if arguments.dry_run:
        say(
            f"Nothing is submitted. The driver's script, then its workers' (jobs = {profile.jobs}):"
        )
        print(driver.job_script(), worker.job_script(), sep="\n", end="")
        return OK

    submission = Submission(
        job=arguments.job,
        assignments=arguments.set,
        options=options.for_drivers().as_json(),
        working_folder=str(Path.cwd()),
        profile=table,
        profile_path=str(arguments.cluster),
        script=driver.job_script(),
    )
    leftovers.refuse_if_submitted(state)
    refuse_if_held(path)
    with commands.as_input_errors():
        worker.check_with_slurm()
    # The driver waits for our lease, so it finds the failures reopened, and no successor does it.
    with (
        preparation.held_cube(job, path, options) as (cube, _),
        commands.as_input_errors(),
    ):
        leftovers.clear(state)
        state.open_logs(profile.log_directory)
        job_id = _queue(driver, submission, state)
        if arguments.retry_failed:
            preparation.reopen_failures(cube)
    cube_name = shlex.quote(str(arguments.out or path.name))
    print(f"Submitted batch job {job_id}")
    print(f"You can log out. The driver's log is {state.log_of('driver', job_id)}")
    print(f"To watch:  sweep status {cube_name}\nTo stop:   sweep cancel {cube_name}")
    return OK


def _queue(driver: BatchJob, submission: Submission, state: SlurmState) -> str:
    state.write("submission", submission._asdict())
    try:
        job_id = commands.retrying(driver.submit)
        if reason := commands.why_never_starts(job_id):
            commands.scancel([job_id])
            raise InputError(reason)
    except BaseException:
        state.remove("submission")
        raise
    return job_id
