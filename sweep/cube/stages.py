"""The cubes of a chain of jobs, which lie side by side. Each names the one before it."""

from pathlib import Path

from sweep.cube.store import Cube

ESTIMATES_FROM = "estimates_from"  # an attribute: the calibration's cube, from this cube's parent
IS_PLACEHOLDER = "awaits_estimates"


def earlier_cube(cube: Cube) -> Path | None:
    """The cube that this one takes its estimates from, which need not exist."""
    name = cube.attributes.get(ESTIMATES_FROM)
    return name and (cube.path.parent / name).resolve()


def is_placeholder(cube: Cube) -> bool:
    """Whether the cube only holds the place of a job whose first stage has yet to end."""
    return not cube.laid_out and IS_PLACEHOLDER in cube.attributes


def stages(path: Path) -> list[Path]:
    """The cubes that lead to this one, the earliest first, and then itself. Some may not exist."""
    found = [path]
    while Cube.exists(found[0]) and (earlier := earlier_cube(Cube.open(found[0]))):
        if earlier in found:
            break
        found.insert(0, earlier)
    return found
