"""A clock that stands still while this process is suspended.

SLURM suspends a job by stopping its processes, and so does Ctrl-Z. A deadline on this clock is
not used up meanwhile. A thread reads the clock often, and a long gap between two readings is
taken for a suspension. So it is of no use in a process whose other threads hold the GIL for long.
"""

import threading
import time

TICK_SECONDS = 0.2
GAP_SECONDS = 1.0  # between two readings, above which the process was not running

_lock = threading.Lock()
_last_reading: float | None = None
_suspended = 0.0


def running_time() -> float:
    """Like `time.monotonic`, without the time spent suspended."""
    now, suspended = _read()
    return now - suspended


def suspended_time() -> float:
    """For how long this process has been suspended, since the clock was first read."""
    return _read()[1]


def _read() -> tuple[float, float]:
    global _last_reading, _suspended
    with _lock:
        now = time.monotonic()
        if _last_reading is None:
            threading.Thread(target=_tick, daemon=True).start()
        elif now - _last_reading > GAP_SECONDS:
            _suspended += now - _last_reading
        _last_reading = now
        return now, _suspended


def _tick() -> None:
    pause = threading.Event()
    while not pause.wait(TICK_SECONDS):
        _read()
