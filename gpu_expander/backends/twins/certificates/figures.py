"""Twins of figures.cu."""

import numpy as np

from ...base import Array
from ..register import twin

EPSILON = 2.0**-52
DEMAND, VOLUME, HIGHEST_LOAD, HOLDERS, SIZE, ARCS = 0, 1, 6, 7, 8, 9


@twin
def round_down(count: int, ratios: Array, terms: Array, factor: float, more: float, out: Array) -> None:
    out[:] = np.maximum(np.minimum(ratios, 1.7e308) * (1 - 4 * EPSILON * (terms * factor + more + 8)) - 2e-323, 0.0)


@twin
def find_lanczos_limits(
    count: int,
    figures: Array,
    centre_loads: Array,
    phis: Array,
    patience: float,
    steps_per_vertex: float,
    fewest_steps: float,
    longest: float,
    margins: Array,
    steps: Array,
) -> None:
    margins[:] = 4 * EPSILON * (3 + phis * figures[HIGHEST_LOAD] + phis * centre_loads) * (figures[SIZE] + 64)
    needed = patience / np.sqrt(2 * phis * figures[DEMAND] / figures[VOLUME])
    steps[:] = np.fmin(longest, fewest_steps + np.fmin(steps_per_vertex * figures[SIZE], needed))


@twin
def choose_certificates(
    count: int,
    figures: Array,
    floors: Array,
    tree_reach: float,
    most_enumerated: int,
    trivial: Array,
    exact: Array,
    lightest_edge: Array,
    tree: Array,
) -> None:
    is_tiny, is_tree = figures[SIZE] <= most_enumerated, figures[ARCS] == 2 * (figures[SIZE] - 1)
    is_in_reach = floors * figures[DEMAND] <= tree_reach * figures[VOLUME] / figures[ARCS]
    trivial[:], exact[:] = figures[HOLDERS] <= 1, is_tiny
    lightest_edge[:], tree[:] = ~is_tiny & ~is_tree, ~is_tiny & (is_tree | is_in_reach)


@twin
def carry_loops(
    count: int,
    parents: Array,
    piece_demands: Array,
    clusters: int,
    demands: Array,
    staged: Array,
    found: Array,
    shares: Array,
    loops: Array,
    new_loops: Array,
) -> None:
    first_demands, stages, iterations, rescues, failures = loops[:, parents]
    removed = (demands[parents] - piece_demands) / first_demands
    ends_stage = staged[parents] & ~(found[parents] & (removed > shares[parents]))
    goes_on = 3 * piece_demands > 2 * first_demands
    new_loops[0] = np.where(goes_on, first_demands, piece_demands)
    new_loops[1:4] = np.where(goes_on, [stages + ends_stage, iterations + 1, rescues], 0.0)
    new_loops[4] = failures


@twin
def judge_headway(
    count: int,
    excesses: Array,
    tested: Array,
    is_open: Array,
    is_first: int,
    gain: float,
    patience: float,
    best: Array,
    tests: Array,
    stalled: Array,
    active: Array,
) -> None:
    has_gained = excesses - 1 < gain * (best - 1)
    tests += tested
    stalled[:] = np.where(has_gained | tested, tests / 2, stalled + 1)
    if not is_first:
        best[:] = np.where(tested, np.inf, np.fmin(best, excesses))
    active &= is_open & (stalled < patience)
