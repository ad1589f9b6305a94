"""Earnings records, the extra states of the earnings-related pension.

A spouse's `record` is the running mean of covered earnings over the last five working periods.
Records live on a grid. Going backward, values are interpolated linearly between its nodes; going
forward, mass is split between them with the same weights. His record does not depend on her choice
of work, so it is dealt with once for all three choices.

States are [children, experience, her record, his record, shock].
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.compilation import kernel
from engine.description import Floats
from engine.spain.timeline import FAMILY_SIZES, FULL_TIME, WORK_CHOICES

Nodes = NDArray[np.uint32]  # unsigned, which spares each look-up the test for a negative index


class RecordTransition(NamedTuple):
    """Where one period takes a spouse's record, over [..., record, shock].

    Her leading axes are work and experience. He has none.
    """

    node: Nodes  # the next period's node below the new record
    weight: Floats  # on the node above


def record_grid(covered: list[Floats], nodes: int) -> Floats:
    """From zero to the highest covered earnings, denser at the bottom."""
    return max(each.max() for each in covered) * np.linspace(0.0, 1.0, nodes) ** 2


def move_record(grid: Floats, covered: Floats, counted: int) -> RecordTransition:
    """Add a period's covered earnings [..., shock] to a mean over `counted` earlier periods."""
    node, weight = _locate(grid, covered.reshape(-1, covered.shape[-1]), counted)
    shape = (*covered.shape[:-1], *node.shape[1:])
    return RecordTransition(node.reshape(shape), weight.reshape(shape))


@kernel
def _locate(grid: Floats, covered: Floats, counted: int) -> tuple[Nodes, Floats]:
    rows, shocks = covered.shape
    records = grid.size if counted else 1
    nodes, weights = np.empty((rows, records, shocks), np.uint32), np.empty((rows, records, shocks))
    for row, record in np.ndindex(rows, records):
        node = 0
        for shock in range(shocks):
            mean = (counted * grid[record] + covered[row, shock]) / (counted + 1)
            while node > 0 and mean < grid[node]:
                node -= 1
            while node < grid.size - 2 and mean > grid[node + 1]:
                node += 1
            nodes[row, record, shock] = node
            weights[row, record, shock] = min(
                (mean - grid[node]) / (grid[node + 1] - grid[node]), 1
            )
    return nodes, weights


@kernel
def read_his_record(continuation: Floats, move: RecordTransition) -> Floats:
    """Turn values at his next record into values at his present one."""
    nodes, weights = move
    records, shocks = nodes.shape
    rows = continuation.reshape(-1, continuation.shape[3], shocks)
    result = np.empty((len(rows), records, shocks))
    for row in range(len(rows)):
        for record in range(records):
            for shock in range(shocks):
                node, weight = nodes[record, shock], weights[record, shock]
                below, above = rows[row, node, shock], rows[row, node + np.uint32(1), shock]
                result[row, record, shock] = below + weight * (above - below)
    return result.reshape(*continuation.shape[:3], records, shocks)


@kernel
def values_with_records(
    utility: Floats, continuation: Floats, move: RecordTransition, values: Floats
) -> None:
    """Fill in v_work [work, state...], continuing from the record to which her pay leads."""
    nodes, weights = move
    _, _, experiences, her_records, his_records, shocks = values.shape
    for children, experience, work in np.ndindex(FAMILY_SIZES, experiences, WORK_CHOICES):
        now = utility[work, children, experience * shocks :]
        reached, result = (
            continuation[children, experience + work],
            values[work, children, experience],
        )
        node_of, weight_of = nodes[work, experience], weights[work, experience]
        for hers in range(her_records):
            for his in range(his_records):
                for shock in range(shocks):
                    node, weight = node_of[hers, shock], weight_of[hers, shock]
                    below, above = (
                        reached[node, his, shock],
                        reached[node + np.uint32(1), his, shock],
                    )
                    result[hers, his, shock] = now[shock] + below + weight * (above - below)


@kernel
def move_with_records(
    mass: Floats, choice: Floats, move: RecordTransition, next_records: int
) -> tuple[Floats, Floats]:
    """The mass that takes each choice, and where that leaves her experience and record."""
    nodes, weights = move
    _, experiences, her_records, his_records, shocks = mass.shape
    flow = np.zeros((WORK_CHOICES, FAMILY_SIZES, experiences * shocks))
    moved = np.zeros((FAMILY_SIZES, experiences + FULL_TIME, next_records, his_records, shocks))
    for children, experience, work in np.ndindex(FAMILY_SIZES, experiences, WORK_CHOICES):
        present, chosen = mass[children, experience], choice[work, children, experience]
        taken, reached = (
            flow[work, children, experience * shocks :],
            moved[children, experience + work],
        )
        node_of, weight_of = nodes[work, experience], weights[work, experience]
        for hers in range(her_records):
            for his in range(his_records):
                for shock in range(shocks):
                    node, weight = node_of[hers, shock], weight_of[hers, shock]
                    moving = present[hers, his, shock] * chosen[hers, his, shock]
                    taken[shock] += moving
                    reached[node, his, shock] += moving - weight * moving
                    reached[node + np.uint32(1), his, shock] += weight * moving
    return flow, moved


@kernel
def move_his_record(mass: Floats, move: RecordTransition, next_records: int) -> Floats:
    nodes, weights = move
    records, shocks = nodes.shape
    rows = mass.reshape(-1, records, shocks)
    moved = np.zeros((len(rows), next_records, shocks))
    for row in range(len(rows)):
        for record in range(records):
            for shock in range(shocks):
                node, weight = nodes[record, shock], weights[record, shock]
                moving = rows[row, record, shock]
                moved[row, node, shock] += moving - weight * moving
                moved[row, node + np.uint32(1), shock] += weight * moving
    return moved.reshape(*mass.shape[:3], next_records, shocks)
