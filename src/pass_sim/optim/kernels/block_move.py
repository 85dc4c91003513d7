"""Move up to four antennas of one waveguide at once, by meeting in the middle on pair sums.

Antennas only help the own user if their links point the same way, so the candidates are the
free sites that project furthest on a direction. Every subset of that pool is tried, as a head
of up to two sites followed by a tail of up to two.
"""

import math

import numpy as np

from pass_sim.numerics.arrays import Floats, Ints
from pass_sim.numerics.jit import kernel, leaf
from pass_sim.numerics.lanes import WIDTH
from pass_sim.optim.discrete.site_links import sum_links
from pass_sim.optim.kernels.scan import Subproblem, add_link, best_candidate, score_in

BLOCK = 4


@kernel
def move_block(
    subproblem: Subproblem,
    table: Floats,
    row: Ints,
    kept: int,
    sizes: tuple[int, int],
    pool: int,
    turns: int,
) -> bool:
    """Replace row[kept:] by the best block with a size in `sizes`, if that improves the subproblem.

    The pool has `pool` sites. With no antenna kept to set the direction, `turns` are tried.
    """
    users, sites = table.shape[1], table.shape[2] - WIDTH
    base, head = np.empty(users, np.complex128), np.empty(users, np.complex128)
    active = sum_links(table, row, base)
    to_beat = score_in(subproblem, base, active) + 1e-9
    sum_links(table, row[:kept], base)
    pool = min(pool, sites - kept)
    members, projections = np.empty(pool, np.int64), np.empty(pool)
    groups, ends = _groups(pool)
    sums, unbarred = np.zeros((2, users, len(groups) + WIDTH)), np.zeros(len(groups) + WIDTH)
    moved = False
    for turn in range(1 if kept > 0 or pool == sites else turns):
        angle = 2 * math.pi * turn / turns
        heading = base[subproblem.guide] if kept > 0 else complex(math.cos(angle), math.sin(angle))
        _fill_pool(table, subproblem.guide, heading, row[:kept], members, projections)
        _sum_groups(table, members, groups, sums)
        for size in range(sizes[0], sizes[1] + 1):
            head_size, tail_size = size // 2, size - size // 2
            for h in range(ends[head_size, 0], ends[head_size, pool]):
                for user in range(users):
                    head[user] = base[user]
                add_link(head, sums, h, 1.0)
                span = ends[tail_size, max(groups[h, 0], groups[h, 1]) + 1], ends[tail_size, pool]
                t, to_beat = best_candidate(
                    subproblem, head, kept + size, sums, span, unbarred, to_beat
                )
                if t >= 0:
                    _write_block(members, groups, h, t, row, kept)
                    moved = True
    return moved


@kernel
def _groups(pool: int) -> tuple[Ints, Ints]:
    """The subsets of the pool with 0, 1 and 2 members, in order and padded with -1, and
    `ends[size, i]`: where those of a size whose members are all at least i begin.
    """
    groups = np.empty((1 + pool * (pool + 1) // 2, 2), np.int64)
    ends = np.empty((3, pool + 1), np.int64)
    groups[0, 0] = groups[0, 1] = -1
    count = 1 + pool
    for i in range(pool + 1):
        ends[0, i], ends[1, i], ends[2, i] = min(i, 1), 1 + i, count
        if i < pool:
            groups[1 + i, 0], groups[1 + i, 1] = i, -1
        for j in range(i + 1, pool):
            groups[count, 0], groups[count, 1] = i, j
            count += 1
    return groups, ends


@leaf
def _fill_pool(
    table: Floats, user: int, heading: complex, taken: Ints, members: Ints, projections: Floats
) -> None:
    """The free sites whose links to the user project furthest on `heading`, best first."""
    last = len(members) - 1
    for i in range(len(members)):
        projections[i] = -np.inf
    for a in range(table.shape[2] - WIDTH):
        projection = table[0, user, a] * heading.real + table[1, user, a] * heading.imag
        if projection > projections[last]:
            free = True
            for site in taken:
                free = free and site != a
            if free:
                i = last
                while i > 0 and projections[i - 1] < projection:
                    members[i], projections[i] = members[i - 1], projections[i - 1]
                    i -= 1
                members[i], projections[i] = a, projection


@leaf
def _sum_groups(table: Floats, members: Ints, groups: Ints, sums: Floats) -> None:
    for part in range(2):
        for user in range(table.shape[1]):
            for g in range(1, len(groups)):
                total = table[part, user, members[groups[g, 0]]]
                if groups[g, 1] >= 0:
                    total += table[part, user, members[groups[g, 1]]]
                sums[part, user, g] = total


@leaf
def _write_block(members: Ints, groups: Ints, head: int, tail: int, row: Ints, kept: int) -> None:
    for n in range(kept, len(row)):
        row[n] = -1
    for member in (groups[head, 0], groups[head, 1], groups[tail, 0], groups[tail, 1]):
        if member >= 0:
            row[kept] = members[member]
            kept += 1
