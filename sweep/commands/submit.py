"""`sweep submit`"""

import argparse
import shlex

from sweep.commands.main import OK
from sweep.commands.run import plain_run_command, read_options
from sweep.display import say
from sweep.errors import InputError
from sweep.running.submitting import Submitter


def main(arguments: argparse.Namespace) -> int:
    if arguments.workers is not None:
        raise InputError("a submitted job takes its number of workers from the profile's `jobs`")
    options = read_options(arguments)
    submitter = Submitter(arguments.job, arguments.set, arguments.out, arguments.cluster, options)
    if arguments.dry_run:
        jobs = submitter.profile.jobs
        say(f"Nothing is submitted. The driver's script, then its workers' (jobs = {jobs}):")
        print(submitter.driver.job_script(), submitter.worker.job_script(), sep="\n", end="")
        return OK
    print(submitter.submit(plain_run_command(arguments)))
    cube = shlex.quote(str(arguments.out or submitter.path.name))
    print(f"To watch:  sweep status {cube}\nTo stop:   sweep cancel {cube}")
    return OK
