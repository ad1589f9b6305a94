"""A job, read from a file or a dict and checked against its model."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from engine.description import Model
from sweep import limits
from sweep.cube.schema import DRAW, Labels, Variables
from sweep.display import warn
from sweep.errors import InputError, unknown
from sweep.files import entries
from sweep.files.toml import read_toml
from sweep.models import builtin, fingerprints
from sweep.models.builtin import declared_variables
from sweep.models.source import ModelSource
from sweep.models.values import checked, find_parameter
from sweep.planning.factors import Counter, Factor, Scenarios
from sweep.planning.points import Plan
from sweep.specification import checks, overrides
from sweep.specification.estimates import read_estimates
from sweep.specification.grids import read_grid
from sweep.specification.ready import find_job
from sweep.specification.samples import read_sample
from sweep.spelling import option
from sweep.studies.search import storage
from sweep.studies.search.definition import Search
from sweep.studies.study import STUDY_TABLES, Context, Study, read_study

JobLike = str | os.PathLike[str] | Mapping[str, Any]
TABLES = ("fixed", "grid", "scenarios", "sample", "monte_carlo", *STUDY_TABLES)
KEYS = ("model", "seed", "outputs", "timeout", "threads", "estimates_from", *TABLES)


@dataclass(frozen=True)
class Job:
    name: str
    source: ModelSource
    model: Model
    fingerprint: str  # of the model's code
    input_files: dict[str, str]  # each file as the job names it, and the hash of its contents
    seed: int
    outputs: tuple[str, ...] | None
    timeout: float | None
    plan: Plan
    study: Study | None
    threads: int | None = None  # cores for one solve, where the job says

    @property
    def search(self) -> Search | None:
        return self.study.search if self.study else None

    @property
    def variables(self) -> Variables:
        """The outputs of a point, where they are known before any solve."""
        if self.search:
            return storage.variables(self.search) if self.search.variables else ()
        return declared_variables(self.model, self.outputs)


def load_job(job: JobLike, assignments: overrides.Assignments = (), one_point: bool = False) -> Job:
    """Read a job, apply `--set` assignments, and refuse whatever could not run."""
    if isinstance(job, Mapping):
        name, folder, tables = "", Path.cwd(), entries.with_keys(job, KEYS, "the job")
    elif isinstance(job, str | os.PathLike):
        path = find_job(os.fspath(job))
        name, folder = path.stem, path.parent.resolve()
        tables = entries.with_keys(entries.plain(read_toml(path)), KEYS, str(path))
    else:
        raise InputError(f"a job is a path, a ready job's name or a dict, not {job!r:.60}")
    source = ModelSource.of(entries.required(tables, "model", "the job"), folder)
    fingerprint, model = source.fingerprint(), source.load()
    tables = {key: _plain(key, entry) for key, entry in tables.items() if key != "model"}
    overrides.apply(tables, model, assignments, folder, one_point)
    tables = entries.with_keys(tables, KEYS, option("overrides"))

    seed = entries.whole_number(tables.get("seed", 0), "seed", least=0)
    outputs = _read_outputs(model, tables.get("outputs"))
    draws = _read_draws(model, tables)
    fixed = _read_values(model, tables.get("fixed", {}), "[fixed]")
    estimates = read_estimates(model, tables.get("estimates_from"), folder)
    context = Context(model, seed, draws, outputs, folder, estimates | fixed)
    study = read_study(tables, context)
    plan = _read_plan(tables, context, study, set(estimates) - set(fixed))
    checks.check_plan(model, plan, study)
    source, input_files = _read_input_files(source, model, plan)
    model = builtin.with_series(model, source.series)
    return Job(
        name or source.name.rpartition(":")[2].strip("<>"),
        source,
        model,
        fingerprint,
        input_files,
        seed,
        study.outputs if study else outputs,
        entries.seconds(tables["timeout"], "timeout") if "timeout" in tables else None,
        plan,
        study,
        threads=_read_threads(tables),
    )


def _plain(key: str, entry: Any) -> Any:
    """An entry of a job as TOML would give it, but with parameters' values as they were given."""
    if key not in overrides.VALUE_TABLES or not isinstance(entry, Mapping):
        return entries.plain(entry)
    is_nested = key == "scenarios"
    return {str(k): _plain("fixed", each) if is_nested else each for k, each in entry.items()}


def _read_outputs(model: Model, entry: Any) -> tuple[str, ...] | None:
    if entry is None:
        return None
    names = [entry] if isinstance(entry, str) else entry
    if not isinstance(names, list) or not names or not all(isinstance(n, str) for n in names):
        raise InputError(f"outputs must be a list of names, not {entry!r}")
    known = [output.name for output in model.outputs]
    for name in names:
        if known and name not in known:
            raise unknown("output", name, known, f"the model {model.name}")
    return tuple(dict.fromkeys(names))


def _read_threads(tables: dict[str, Any]) -> int | None:
    if "threads" not in tables:
        return None
    return entries.whole_number(tables["threads"], "threads", most=limits.THREADS)


def _read_draws(model: Model, tables: dict[str, Any]) -> int:
    if "monte_carlo" not in tables:
        return 0
    table = entries.with_keys(tables["monte_carlo"], ["draws"], "[monte_carlo]")
    draws = entries.required(table, "draws", "[monte_carlo]")
    draws = entries.whole_number(draws, "draws", most=limits.DIMENSION_LENGTH)
    if not model.random:
        warn(f"{model.name} takes no `rng`, so every draw gives the same result")
    return draws


def _read_plan(
    tables: dict[str, Any], context: Context, study: Study | None, estimated: set[str]
) -> Plan:
    model, seed, draws, _, folder, fixed = context
    factors: list[Factor] = []
    if scenarios := entries.as_table(tables.get("scenarios", {}), "[scenarios]"):
        bundles = {k: _read_values(model, v, f"[scenarios.{k}]") for k, v in scenarios.items()}
        factors.append(Scenarios(bundles))
    for name, entry in entries.as_table(tables.get("grid", {}), "[grid]").items():
        factors.append(read_grid(find_parameter(model, name, "[grid]"), entry))
    if "sample" in tables:
        factors.append(read_sample(model, tables["sample"], seed, folder))
    if study:
        factors.append(study.factor)
    if draws and not (study and study.search):
        factors.append(Counter(Labels(DRAW, range(draws), "Monte Carlo draw")))
    varied = {name for f in factors if not isinstance(f, Scenarios) for name in f.parameters}
    giving_way = estimated & varied.union(study.search.names if study and study.search else ())
    if study and study.record.get("method") == "local":  # whose fixed values are its base point
        giving_way.update(study.factor.parameters)
    fixed = {name: value for name, value in fixed.items() if name not in giving_way}
    policy = frozenset(parameter.name for parameter in model.parameters if parameter.policy)
    return Plan(fixed, tuple(factors), policy)


def _read_values(model: Model, entry: Any, where: str) -> dict[str, Any]:
    values = entries.as_table(entry, where).items()
    return {name: checked(find_parameter(model, name, where), value) for name, value in values}


def _read_input_files(
    source: ModelSource, model: Model, plan: Plan
) -> tuple[ModelSource, dict[str, str]]:
    """Read every series once, here, so that workers need no file and all see the same figures."""
    keys: set[builtin.SeriesKey] = set()
    for parameter in model.parameters:
        if choice := parameter.series:
            names = [parameter.name, choice.country, choice.variant, choice.sex or ""]
            settings = map(model.resolve, plan.combinations(names))
            keys.update(filter(None, (builtin.series_key(parameter, each) for each in settings)))
    series = builtin.read_series(keys, source.folder)
    paths = {key.file: source.folder / Path(key.file).expanduser() for key in series}
    return replace(source, series=series), {k: fingerprints.of_file(v) for k, v in paths.items()}
