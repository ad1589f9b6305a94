"""Run every benchmark, or those named, each in a process of its own, and print one table."""

import multiprocessing
import sys
import traceback
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from benchmarks.harness import measure_named, print_table


def main(chosen: list[str]) -> int:
    files = sorted(Path(__file__).parent.glob("[a-z]*.py"))
    names = chosen or [path.stem for path in files if "\ndef measure(" in path.read_text()]
    comparisons, failed = [], 0
    for name in names:
        print(f"{name} ...", file=sys.stderr, flush=True)
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
            try:
                rows = process.submit(measure_named, name).result()
                print(*("  " + ", ".join(row.cells()) for row in rows), sep="\n", file=sys.stderr)
                comparisons += rows
            except Exception:
                traceback.print_exc()
                failed = 1
    print_table(comparisons)
    return failed


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
