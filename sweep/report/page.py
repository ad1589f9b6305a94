"""Putting the page together, within a size that mail servers accept."""

import base64
import gzip
import json
from collections.abc import Iterator
from importlib import resources
from string import Template
from typing import Protocol

import numpy as np
from plotly.offline import get_plotlyjs

from sweep.cube.counts import StatusCounts
from sweep.cube.intervals import is_study_result
from sweep.cube.schema import Status
from sweep.display import counted
from sweep.query.reader import CubeReader
from sweep.report import failures
from sweep.report.figures import Chart
from sweep.report.headline import headline, headline_first
from sweep.report.markup import Html, folded, join, remark, section, tag
from sweep.report.outputs import output_charts, population_charts
from sweep.report.provenance import provenance
from sweep.report.searches import SearchReport
from sweep.report.sensitivity import SensitivityReport
from sweep.report.slices import is_search
from sweep.report.uncertainty import drawn_parameters, has_estimate_draws, interval_table

MAX_BYTES = 9_800_000
BYTES_PER_NUMBER = 4  # rounded, compressed and in base64
MAX_NUMBERS = 50_000  # for one output: more would not be seen
MIN_NUMBERS = 1_500
MAX_NOTES, WARNING = 20, "warning: "
STUDIES = {
    "sobol": "Sobol sensitivity study",
    "morris": "Morris sensitivity study",
    "local": "Local sensitivity study",
    "chaos": "Polynomial chaos sensitivity study",
    "calibration": "Calibration",
    "optimization": "Optimisation",
}


class Report(Protocol):
    """The parts of a page that depend on what kind of cube it shows."""

    outputs: list[str]

    def headline(self) -> Html: ...

    def overview(self) -> list[Chart]:
        """Charts that belong to no one output."""

    def charts(self, name: str, budget: int) -> list[Chart]:
        """An output's charts, which may put about `budget` numbers in the page."""


class PointsReport:
    def __init__(self, points: CubeReader) -> None:
        self._points = points
        self.outputs = headline_first(points, points.outputs)

    def headline(self) -> Html:
        return headline(self._points)

    def overview(self) -> list[Chart]:
        return population_charts(self._points, MAX_NUMBERS)

    def charts(self, name: str, budget: int) -> list[Chart]:
        return output_charts(self._points, name, budget)


def build_page(reader: CubeReader) -> str:
    cube, attributes = reader.cube, reader.cube.attributes
    points = reader if reader.holds_points else CubeReader(cube, cube.group)
    found = StatusCounts(points.counts({}))
    report = _choose_report(reader, points)
    notes = [] if reader.holds_points else reader.notes
    warnings = [note.replace(WARNING, "", 1) for note in notes if WARNING in note]
    findings = [note for note in notes if WARNING not in note]
    with np.errstate(all="ignore"):  # what overflows is not drawn
        overview = [*report.overview(), *drawn_parameters(reader)]
        opening = join(
            _header(reader, points, found, warnings),
            section(
                "Headline results", _headline(report, reader), _notes(findings), _gallery(overview)
            ),
        )
        closing = join(_failures(points, found), section("To reproduce", provenance(cube)))
        frame = {"title": join(attributes["title"]), "plotly": get_plotlyjs()}
        frame |= {"style": _file("page.css"), "script": _file("page.js")}
        template = Template(_file("page.html"))
        used = len(template.substitute(frame, body=opening + closing).encode(errors="replace"))
        outputs = _outputs(report, points, MAX_BYTES - used)
    return template.substitute(frame, body=join(opening, outputs, closing))


def _choose_report(reader: CubeReader, points: CubeReader) -> Report:
    if reader.holds_points:
        return PointsReport(points)
    return SearchReport(reader, points) if is_search(points) else SensitivityReport(reader, points)


def _headline(report: Report, reader: CubeReader) -> Html:
    """A study that was repeated for drawn estimates opens with its results' intervals."""
    names = list(filter(is_study_result, reader.outputs))
    if reader.holds_points or not has_estimate_draws(reader) or not names:
        return report.headline()
    return join(interval_table(reader, names), folded("Each estimate draw", report.headline()))


def _file(name: str) -> str:
    return resources.files("sweep.report").joinpath(name).read_text(encoding="utf-8")


def _header(
    reader: CubeReader, points: CubeReader, found: StatusCounts, warnings: list[str]
) -> Html:
    attributes = reader.cube.attributes
    kind = "Sweep"
    if reader.cube.group:
        kind = "Evaluations in a study" if reader.holds_points else STUDIES[attributes["study"]]
    sizes = (f"{name} ({points.sizes[name]:,})" for name in points.job_dimensions)
    shape = " \N{MULTIPLICATION SIGN} ".join(sizes) or "one point"
    is_whole = found.count(Status.OK) == found.total
    cautions = []
    if reader.cube.group and "study" not in attributes:
        cautions.append("The study has no results yet. These are its evaluations.")
    if found.count(Status.PENDING):
        cautions.append("The run is unfinished, so these results may change.")
    if not is_whole:
        cautions.append("Points that are not ok are left out of every number and chart.")
    if not reader.holds_points and (lost := reader.counts({})[Status.NOT_CONVERGED :].sum()):
        where = f" in {counted(lost, 'cell')}" if reader.job_dimensions else ""
        cautions.append(f"The study has no result{where}.")
    cautions += [each[0].upper() + each[1:] for each in warnings]
    counts = str(found).replace("points", "starts") if is_search(points) else str(found)
    badge = tag("span", counts, kind="badge ok" if is_whole else "badge warning")
    return tag(
        "header",
        tag("p", f"{kind} of the model {attributes['model']}", kind="kind"),
        tag("h1", attributes["title"]),
        tag("p", badge, shape, kind="shape"),
        _notes(cautions, "warning"),
    )


def _notes(notes: list[str], kind: str = "") -> Html:
    if len(notes) > MAX_NOTES:
        more = f"And {len(notes) - MAX_NOTES:,} more, in the cube's attribute `notes`."
        notes = [*notes[:MAX_NOTES], more]
    items = (tag("li", note, kind=kind) for note in notes)
    return tag("ul", *items, kind="notes") if notes else Html()


def _failures(points: CubeReader, found: StatusCounts) -> Html:
    parts = []
    if found.not_ok:
        parts += [failures.reasons_table(points), _gallery(failures.failure_charts(points))]
    if is_search(points) and points.outputs and (reasons := failures.trial_reasons_table(points)):
        parts += [reasons, _gallery([failures.trial_chart(points)])]
    return section("Points that are not ok", *parts)


def _outputs(report: Report, points: CubeReader, budget: int) -> Html:
    """Each output gets an equal share of the bytes that are left."""
    options, panels, omitted = [], [], 0
    for done, name in enumerate(report.outputs):
        attributes = points.attributes(name)
        meaning = f" \N{EM DASH} {attributes['long_name']}" * (attributes["long_name"] != name)
        option = tag("option", name + meaning)
        share = budget // (len(report.outputs) - done)
        for panel in _shrinking_panels(report, name, share // BYTES_PER_NUMBER):
            if (size := len(panel) + len(option.encode(errors="replace"))) <= share:
                break
        if size > budget:
            omitted = len(report.outputs) - done
            break
        if panel:
            options.append(option)
            panels.append(panel)
            budget -= size
    if not panels:
        return Html()
    chooser = tag("label", "Output", tag("select", *options, id="output"), kind="chooser")
    note = f"{omitted:,} more outputs did not fit in the page: see `sweep query`." * bool(omitted)
    return section("Outputs", tag("div", chooser, *panels, kind="gallery"), remark(note))


def _shrinking_panels(report: Report, name: str, numbers: int) -> Iterator[Html]:
    numbers = min(numbers, MAX_NUMBERS)
    while numbers > MIN_NUMBERS:
        yield _panel(report.charts(name, numbers))
        numbers //= 2
    yield _panel(report.charts(name, MIN_NUMBERS))


def _gallery(charts: list[Chart]) -> Html:
    return tag("div", _panel(charts), kind="gallery") if charts else Html()


def _panel(charts: list[Chart]) -> Html:
    """Charts as gzipped JSON, which the page unpacks when they are asked for."""
    if not charts:
        return Html()
    text = json.dumps([each.as_json() for each in charts], separators=(",", ":"), allow_nan=False)
    packed = base64.b64encode(gzip.compress(text.encode(), 6, mtime=0)).decode()
    return tag("script", Html(packed), type="text/plain")
