"""How a cube stands: its points, its driver and its SLURM jobs."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sweep.clusters.slurm.overview import Overview, overview
from sweep.cube import tracebacks
from sweep.cube.counts import StatusCounts, count_points
from sweep.cube.lease import Holder, live_holder
from sweep.cube.schema import Status
from sweep.cube.stages import earlier_cube, is_placeholder, stages
from sweep.cube.store import Cube
from sweep.cube.study_state import StudyState
from sweep.display import aligned, counted, duration
from sweep.running.reasons import describe_reasons, solve_line

COUNTED = (Status.OK, Status.PENDING, Status.NOT_CONVERGED, Status.FAILED)


@dataclass(frozen=True)
class CubeStatus:
    """What `sweep status` shows, as text or as JSON."""

    cube: Cube
    counts: StatusCounts
    holder: Holder | None
    on_slurm: Overview
    study: StudyState | None
    first_stage: "CubeStatus | None"

    @classmethod
    def of(cls, path: Path) -> "CubeStatus":
        *earlier, last = stages(Cube.open(path.expanduser()).path)
        first_stage = None
        for each in filter(Cube.exists, earlier):
            first_stage = cls._of_stage(each, first_stage)
        return cls._of_stage(last, first_stage)

    @classmethod
    def _of_stage(cls, path: Path, first_stage: "CubeStatus | None") -> "CubeStatus":
        # SLURM is asked first: a driver that has gone by then has saved all that it will.
        on_slurm, holder = overview(path), live_holder(path)
        cube = Cube.open(path)
        study = StudyState.of(cube) if cube.group else None
        counts = count_points(cube, with_reasons=True)
        return cls(cube, counts, holder, on_slurm, study, first_stage)

    @property
    def is_finished(self) -> bool:
        awaits_conclusion = self.cube.group and "study" not in self.cube.attributes
        return not self.counts.unfinished and not awaits_conclusion

    def as_json(self) -> dict[str, Any]:
        job, holder = self.cube.job, self.holder
        reasons = [
            {
                "status": reason.status.name.lower(),
                "count": reason.count,
                **reason.example._asdict(),
                "reproduce": solve_line(job, reason.example),
                "traceback": tracebacks.load(self.cube.bookkeeping, reason.example.message),
            }
            for reason in self.counts.commonest_reasons()
        ]
        return {
            **self._totals(),
            "finished": self.is_finished,
            "driver": holder and str(holder),
            "seconds_left": holder and holder.seconds_left,
            "reasons": reasons,
            **(self.study.as_json() if self.study else {}),
            **self.on_slurm.as_json(),
            **({"first_stage": self.first_stage.as_json()} if self.first_stage else {}),
        }

    def __str__(self) -> str:
        found, totals = self.counts, self._totals()
        lines = [f"{self.cube.path}: {self._state()}", aligned(list(totals), [[*totals.values()]])]
        if is_placeholder(self.cube):
            lines += [f"It awaits the estimates of its first stage, {earlier_cube(self.cube)}."]
        elif self.study:
            lines += self.study.sentences
        if found.in_checkpoints:
            lines += [
                f"{found.in_checkpoints:,} of these are in checkpoints, and not yet in the arrays."
            ]
        if found.damaged:
            lines += [f"{counted(len(found.damaged), 'block')} damaged, and counted as pending."]
        if found.late:
            lines += [
                f"{counted(len(found.late), 'block')} written but not yet visible on this host, "
                "and counted as pending. If that lasts for minutes, run the job again."
            ]
        if self.on_slurm.logs:
            lines += [f"\n{self.on_slurm}"]
        if found.not_ok:
            lines += [f"\n{describe_reasons(self.cube, found, most=20, with_tracebacks=True)}"]
        return "\n".join([f"{self.first_stage}\n", *lines] if self.first_stage else lines)

    def _totals(self) -> dict[str, int]:
        by_status = {each.name.lower(): self.counts.count(each) for each in COUNTED}
        return {"total": self.counts.total} | by_status

    def _state(self) -> str:
        if holder := self.holder:
            left = f", about {duration(holder.seconds_left)} left" if holder.seconds_left else ""
            return f"being run by {holder}{left}"
        if self.on_slurm.has_driver:
            return "submitted to SLURM, with no driver at work just now"
        if self.is_finished:
            lack = self.study and self.study.verdict
            return f"finished, with {lack}" if lack else "finished"
        if self.counts.late and len(self.counts.late) == len(self.counts.unfinished):
            return "waiting for the shared disk"
        return "unfinished, with no driver. Run the job again to resume."
