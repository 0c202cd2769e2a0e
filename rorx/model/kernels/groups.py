"""Equal units as one group, whose best work for each number of them that runs is a table of its own."""

from itertools import product
from typing import NamedTuple

import numpy as np

from rorx.model.arrays import Array, Floats, Record
from rorx.model.kernels.constants import GROUPS
from rorx.model.kernels.jit import helper, subroutine
from rorx.model.kernels.sharing import PAIR
from rorx.model.kernels.units import (
    GROUP_STEPS,
    quick_work,
    tabulate_one_more,
    tabulate_one_of_many,
    tabulate_pair,
    unit_work,
)

# So many units of each group run; the quick tables of those and of the pair; a bit for each group, and for each unit.
SET = np.dtype(
    [("count", np.int64, GROUPS), ("slots", np.int64, GROUPS + 1), ("groups", np.int64), ("units", np.int64)]
)


class Layout(NamedTuple):
    """Which units are equal, and where their tables are."""

    members: Array  # by group: its units, padded with -1
    counts: Array
    first_slot: Array  # by group: of the table of one of many, which those of 2, 3, ... follow
    pairs: Array  # rows of two tables, and the slot of their pair
    sets: Array
    odd: int


def lay_out(groups: list[list[int]], odd: int) -> tuple[Layout, int]:
    """The layout, and the number of quick tables."""
    counts = [len(group) for group in groups]
    first = np.cumsum([PAIR + 1, *counts])
    pairs: dict[tuple[int, int], int] = {}
    choices = [own[::-1] for own in product(*(range(count + 1) for count in counts[::-1]))][1:]
    sets = np.zeros(len(choices), SET)
    for record, running in zip(sets, choices, strict=True):
        slots = [g if k < 2 else first[g] + k - 1 for g, k in enumerate(running)]
        record["count"][: len(groups)], record["slots"][: len(groups)], record["slots"][PAIR] = (
            running,
            slots,
            PAIR,
        )
        record["groups"] = sum(1 << g for g, k in enumerate(running) if k)
        record["units"] = sum(1 << j for group, k in zip(groups, running, strict=True) for j in group[:k])
        if len(groups) == GROUPS and all(running) and max(two := (slots[odd - 2], slots[odd - 1])) > PAIR:
            record["slots"][PAIR] = pairs.setdefault(two, first[-1] + len(pairs))
    members = np.array([group + [-1] * (max(counts) - len(group)) for group in groups])
    listed = np.array([(*two, slot) for two, slot in pairs.items()], np.int64).reshape(-1, 3)
    return Layout(members, np.array(counts), first, listed, sets, odd), first[-1] + len(pairs)


@subroutine
def tabulate_groups(layout: Layout, units: Array, quick: Array) -> None:
    """At the heads and maximum flows that were last set."""
    for g in range(units.size):
        one = layout.first_slot[g]
        if layout.counts[g] > 1:
            tabulate_one_of_many(units[g], quick[one])
        for k in range(1, layout.counts[g]):
            tabulate_one_more(quick[one + k - 1], quick[one], k + 1, quick[one + k])
    for i in range(len(layout.pairs)):
        tabulate_pair(quick[layout.pairs[i, 0]], quick[layout.pairs[i, 1]], quick[layout.pairs[i, 2]])


@helper
def group_power(units: Array, quick: Array, running: Record, point: Record) -> float:
    """kW at the heads that were last set."""
    power = 0.0
    for g in range(units.size):
        count, flow, slot = running.count[g], point.flow[g], running.slots[g]
        work = unit_work(units[g], flow) if count == 1 else quick_work(quick[slot], flow) if count else 0.0
        if count > 1 and units[g].levels_per_root > 0 and work > 0:
            # A hill chart's table may be for another head, and one unit at the mean flow tells the difference.
            work *= unit_work(units[g], flow / count) / quick_work(quick[slot - count + 1], flow / count)
        power += work * units[g].head
    return power


@subroutine
def unit_flows(layout: Layout, quick: Array, running: Record, point: Record, flows: Floats) -> None:
    """Each unit's part of its group's flow."""
    for g in range(layout.counts.size):
        left, one = point.flow[g], quick[layout.first_slot[g]]
        for k in range(running.count[g] - 1, 0, -1):
            others, best, taken = quick[layout.first_slot[g] + k - 1], -1.0, 0.0
            least, most = max(one.low, left - others.high), min(one.high, left - others.low)
            for i in range(4 * GROUP_STEPS + 1):
                trial = least + (most - least) * i / (4 * GROUP_STEPS)
                work = quick_work(one, trial) + quick_work(others, left - trial)
                best, taken = max(best, work), trial if work > best else taken
            flows[layout.members[g, k]], left = taken, left - taken
        if running.count[g]:
            flows[layout.members[g, 0]] = left
