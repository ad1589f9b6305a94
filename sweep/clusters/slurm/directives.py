"""The options in a script's #SBATCH lines, and the variables that would overrule them."""

import re
import shlex

_LONG_NAMES = {
    "a": "array",
    "A": "account",
    "c": "cpus-per-task",
    "C": "constraint",
    "e": "error",
    "G": "gpus",
    "J": "job-name",
    "k": "no-kill",
    "m": "distribution",
    "M": "clusters",
    "o": "output",
    "O": "overcommit",
    "p": "partition",
    "q": "qos",
    "s": "oversubscribe",
    "S": "core-spec",
    "t": "time",
    "W": "wait",
}
_MEMORY = ("mem", "mem-per-cpu", "mem-per-gpu")  # sbatch takes only one of these
# The options that a variable SBATCH_NAME competes with, where they are not simply --name.
_RIVALS = {
    "TIMELIMIT": ("time",),
    "ARRAY_INX": ("array",),
    "REQ_SWITCH": ("switches",),
    "WAIT4SWITCH": ("switches",),
    **dict.fromkeys(("MEM_PER_NODE", "MEM_PER_CPU", "MEM_PER_GPU"), _MEMORY),
    **dict.fromkeys(("REQUEUE", "NO_REQUEUE"), ("requeue", "no-requeue")),
    **dict.fromkeys(("EXCLUSIVE", "OVERSUBSCRIBE"), ("exclusive", "oversubscribe")),
    "CPUS_PER_GPU": ("cpus-per-gpu", "cpus-per-task"),
}
_UNUSABLE = {
    **dict.fromkeys(
        ("array", "wrap", "wait", "test-only"), "each job must be one plain job in the queue"
    ),
    "clusters": (
        "each job must be one plain job in the queue that squeue shows. To use another cluster, "
        "log in to it, or export SLURM_CLUSTERS"
    ),
}


def options_in(directive: str) -> set[str]:
    """The names of a directive's options. sbatch takes any beginning of a name for the whole."""
    try:
        words = shlex.split(directive)
    except ValueError:
        words = directive.split()
    long = {word[2:].partition("=")[0] for word in words if word.startswith("--")}
    short = {_LONG_NAMES.get(word[1], "") for word in words if re.match(r"-\w", word)}
    return (long | short) - {""}


def stated_in(script: str) -> set[str]:
    lines = re.findall(r"^#SBATCH(.*)", script, re.MULTILINE)
    return {option for line in lines for option in options_in(line)}


def why_unusable(options: set[str]) -> str | None:
    return next((why for name, why in _UNUSABLE.items() if _names(options, name)), None)


def would_overrule(variable: str, script: str) -> bool:
    """sbatch lets the environment overrule a script, and here the script must win."""
    if not variable.startswith("SBATCH_"):
        return False
    name = variable.removeprefix("SBATCH_")
    rivals = _RIVALS.get(name, (name.lower().replace("_", "-"),))
    return any(rival in _UNUSABLE or _names(stated_in(script), rival) for rival in rivals)


def _names(options: set[str], name: str) -> bool:
    """Whether one of the options is `name`, or short for it rather than another option's name."""
    whole = {"mem", "gres", "gpus", "wait", "time", "export"}
    return any(name == each or (name.startswith(each) and each not in whole) for each in options)
