"""A job, read from a file or a dict and checked against its model."""

import contextlib
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from engine.description import Model
from sweep import limits
from sweep.cube.schema import DRAW, Labels, Variables
from sweep.display import warn
from sweep.errors import InputError, unknown
from sweep.files import entries
from sweep.files.toml import read_toml
from sweep.models import builtin, fingerprints
from sweep.models.builtin import declared_variables
from sweep.models.source import ModelSource, file_of_model
from sweep.models.values import checked, find_parameter
from sweep.planning.estimates import Estimates
from sweep.planning.factors import Counter, Factor, Scenarios
from sweep.planning.points import Plan
from sweep.specification import checks, overrides
from sweep.specification.estimates import find_calibration, read_estimates, with_estimates
from sweep.specification.fits import Fit
from sweep.specification.grids import read_grid
from sweep.specification.inputs import Inputs, read_inputs
from sweep.specification.ready import find_job
from sweep.specification.samples import read_sample
from sweep.spelling import option
from sweep.studies.estimation.labelled_targets import spelt_out
from sweep.studies.search import storage
from sweep.studies.search.definition import Search
from sweep.studies.study import STUDY_TABLES, Context, Study, read_study

JobLike = str | os.PathLike[str] | Mapping[str, Any]
ESTIMATE_KEYS = ("estimates_from", "estimate_draws")
TABLES = ("fixed", "grid", "scenarios", "sample", "monte_carlo", *STUDY_TABLES)
KEYS = ("model", "seed", "outputs", "timeout", "threads", "inputs", *ESTIMATE_KEYS, *TABLES)


class FirstStage(NamedTuple):
    """The calibration that `estimates_from` names by its job. It runs first."""

    job: "Job"
    file: Path
    then: Callable[[Path], "Job"]  # the job that follows, given the calibration's finished cube


@dataclass(frozen=True)
class Job:
    name: str
    source: ModelSource
    model: Model
    input_files: dict[str, str]  # each file as the job names it, and the hash of its contents
    seed: int
    outputs: tuple[str, ...] | None
    timeout: float | None
    plan: Plan
    study: Study | None
    threads: int | None = None  # cores for one solve, where the job says
    estimates_cube: Path | None = None  # that the plan's estimates came from
    first_stage: FirstStage | None = None  # until that has run, the plan's estimates are guesses
    inputs: Inputs = field(default_factory=dict)

    @property
    def search(self) -> Search | None:
        return self.study.search if self.study else None

    @property
    def variables(self) -> Variables:
        """The outputs of a point, where they are known before any solve."""
        if self.search:
            return storage.variables(self.search) if self.search.variables else ()
        return declared_variables(self.model, self.outputs)


def load_job(
    job: JobLike,
    assignments: overrides.Assignments = (),
    one_point: bool = False,
    later_stages: tuple[Path, ...] = (),
) -> Job:
    """Read a job, apply `--set` assignments, and refuse whatever could not run."""
    if isinstance(job, Mapping):
        name, folder, tables = "", Path.cwd(), entries.with_keys(job, KEYS, "the job")
    elif isinstance(job, str | os.PathLike):
        path = find_job(os.fspath(job))
        name, folder, later_stages = (
            path.stem,
            path.parent.resolve(),
            (*later_stages, path.resolve()),
        )
        tables = entries.with_keys(entries.plain(read_toml(path)), KEYS, str(path))
    else:
        raise InputError(f"a job is a path, a ready job's name or a dict, not {job!r:.60}")
    named = entries.required(tables, "model", "the job")
    values = [assignments, *(entry for key, entry in tables.items() if key != "model")]
    source = ModelSource.of(named, folder, values, for_workers=not one_point)
    model = source.load()
    tables = {key: _plain(key, entry) for key, entry in tables.items() if key != "model"}
    overrides.apply(tables, model, assignments, folder, one_point)
    tables = entries.with_keys(tables, KEYS, option("overrides"))
    name = name or source.name.rpartition(":")[2].strip("<>")
    build = partial(_build, name, source, model, tables, folder)

    calibration = find_calibration(tables, folder)
    if calibration is None:
        return build(None)
    if calibration.is_dir():
        return _under_estimates(build, calibration)
    first = _load_first_stage(calibration, later_stages)
    stage = FirstStage(first, calibration, partial(_under_estimates, build))
    return replace(build(Fit.guess(first)), first_stage=stage)


def _under_estimates(build: Callable[[Fit], Job], cube: Path) -> Job:
    return replace(build(Fit.read(cube)), estimates_cube=cube)


def _load_first_stage(file: Path, later_stages: tuple[Path, ...]) -> Job:
    if file in later_stages:
        circle = " -> ".join(map(str, (*later_stages, file)))
        raise InputError(f"estimates_from goes round in a circle: {circle}")
    first = load_job(file, later_stages=later_stages)
    if not first.study or first.study.record["kind"] != "calibration":
        raise InputError(f"estimates_from: {file} has no [calibrate], so it gives no estimates")
    return first


def _build(
    name: str,
    source: ModelSource,
    model: Model,
    tables: dict[str, Any],
    folder: Path,
    fit: Fit | None,
) -> Job:
    seed = entries.whole_number(tables.get("seed", 0), "seed", least=0)
    outputs = _read_outputs(model, tables.get("outputs"))
    draws = _read_draws(model, tables)
    fixed = _read_values(model, tables.get("fixed", {}), "[fixed]")
    estimates = (
        read_estimates(fit, model, source.name, tables, seed, folder) if fit else Estimates()
    )
    context = Context(model, seed, draws, outputs, folder, estimates.shared | fixed)
    study = read_study(tables, context)
    plan = _read_plan(tables, context, study, fixed)
    if fit:
        plan = with_estimates(plan, estimates, fit, study, context.fixed)
    checks.check_plan(model, plan, study)
    if "seed" in tables or draws:
        checks.check_own_seed(model, plan)
    source, input_files = _read_input_files(source, model, plan)
    return Job(
        name,
        source,
        builtin.with_series(model, source.series),
        input_files,
        seed,
        study.outputs if study else outputs,
        entries.seconds(tables["timeout"], "timeout") if "timeout" in tables else None,
        plan,
        study,
        threads=_read_threads(tables),
        inputs=read_inputs(tables.get("inputs", []), folder),
    )


def _plain(key: str, entry: Any) -> Any:
    """An entry of a job as TOML would give it, but with parameters' values as they were given."""
    if key == "calibrate" and isinstance(entry, Mapping):
        entry = spelt_out(entry)
    if key not in overrides.VALUE_TABLES or not isinstance(entry, Mapping):
        return entries.plain(entry)
    is_nested = key == "scenarios"
    return {str(k): _plain("fixed", each) if is_nested else each for k, each in entry.items()}


def model_file(job: JobLike) -> str | None:
    """The file that defines a job's model, without loading it. None if that is not plain to see."""
    with contextlib.suppress(InputError, TypeError):
        if isinstance(job, Mapping):
            return file_of_model(job.get("model"), Path.cwd())
        path = find_job(os.fspath(job))
        return file_of_model(read_toml(path).get("model"), path.parent.resolve())
    return None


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
    tables: dict[str, Any], context: Context, study: Study | None, fixed: dict[str, Any]
) -> Plan:
    model, seed, draws, _, folder, _ = context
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
    if study and study.record.get("method") == "local":  # whose fixed values are its base point
        fixed = {k: v for k, v in fixed.items() if k not in study.factor.parameters}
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
