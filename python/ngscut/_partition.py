"""A grid in blocks of equal work, one for each MPI rank but 0, by recursive bisection."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from ngsolve import CoefficientFunction, Mesh
from numpy.typing import NDArray

from . import _core
from ._grid import Block, Grid
from ._parts import IF, Part
from ._shape import Shape, core_shape
from ._util.mpi import Communicator

# The work in a cell without unknowns and in a cut one, beside that in any other. These are rough
# estimates: the first is only classified, and the second has rules, penalties and exact solves.
_IDLE, _CUT = 0.1, 4.0


class _Task(NamedTuple):
    """A block, and the ranks that are to share it."""

    block: Block
    ranks: range


def share_of(
    grid: Grid, comm: Any, balance: Shape | CoefficientFunction | None, active: Part
) -> Mesh:
    """Collective."""
    ranks = Communicator(comm)
    ranks.require_same("box, maxh, hexes and margin", (grid, balance is None))
    if math.prod(count + 1 for count in grid.counts) >= 2**31:
        raise ValueError("Netgen cannot number more than 2.1e9 vertices; raise maxh")
    everything = _Task(grid.whole, range(1, comm.size))
    # Blocks of equal size come first, so that all ranks help to find where the work is.
    blocks = _bisect(everything, lambda tasks: [_even_profiles(task.block) for task in tasks])
    if balance is not None:
        own = blocks[comm.rank]
        with ranks.collectively():
            work = _work_in(grid, own, balance, active)
        blocks = _bisect(everything, lambda tasks: _summed_profiles(tasks, own, work, comm))

    own = blocks[comm.rank]
    mesh = grid.mesh(own, comm=comm)
    numbers = _vertices(own, own, grid.whole) if all(own) else np.empty(0, np.int32)
    common = {
        rank: _vertices(own, other, own).tolist()
        for rank, other in enumerate(blocks)
        if rank != comm.rank and all(own) and all(other)
    }
    _core.distributed.join_shares(mesh, numbers, common)
    return mesh


def _work_in(
    grid: Grid, block: Block, balance: Shape | CoefficientFunction, active: Part
) -> NDArray[np.float64]:
    if not all(block):
        return np.zeros([len(cells) for cells in block])
    cells = Grid(grid.spans, grid.counts, hexes=True).mesh(block)
    parts = _core.distributed.rough_parts(cells, core_shape(balance))
    work = np.where(parts == IF.value, _CUT, np.where(parts & active.value, 1, _IDLE))
    return work.reshape([len(cells) for cells in block])


#: Of a block, for each axis: the work in each layer of cells.
_Profiles = list[NDArray[np.float64]]


def _even_profiles(block: Block) -> _Profiles:
    return [np.full(len(cells), math.prod(map(len, block)) / len(cells)) for cells in block]


def _summed_profiles(
    tasks: list[_Task], own: Block, work: NDArray[np.float64], comm: Any
) -> list[_Profiles]:
    """`work` is that in the cells of `own`, for which this rank speaks."""
    ends = np.cumsum([len(cells) for task in tasks for cells in task.block])
    shares, total = np.zeros(ends[-1]), np.zeros(ends[-1])
    dim, mine = len(own), np.split(shares, ends[:-1])
    for number, (block, _) in enumerate(tasks):
        common = [
            range(max(a.start, b.start), min(a.stop, b.stop))
            for a, b in zip(block, own, strict=True)
        ]
        if not all(common):
            continue
        piece = work[tuple(map(_within, common, own))]
        for axis in range(dim):
            layers = np.moveaxis(piece, axis, 0).reshape(len(common[axis]), -1).sum(axis=1)
            mine[number * dim + axis][_within(common[axis], block[axis])] = layers
    # One rank adds, so that all get the same bits and so the same blocks.
    comm.Reduce(shares, total)
    comm.Bcast(total)
    profiles = np.split(total, ends[:-1])
    return [profiles[first : first + dim] for first in range(0, len(profiles), dim)]


def _within(cells: range, outer: range) -> slice:
    return slice(cells.start - outer.start, cells.stop - outer.start)


def _bisect(
    everything: _Task, profiles_of: Callable[[list[_Task]], list[_Profiles]]
) -> list[Block]:
    """By rank. If the cells run out, some blocks stay empty."""
    blocks = [(range(0),) * len(everything.block)] * everything.ranks.stop
    tasks = [everything]
    while True:
        for block, ranks in tasks:
            blocks[ranks[0]] = block
        tasks = [task for task in tasks if len(task.ranks) > 1 and max(map(len, task.block)) > 1]
        if not tasks:
            return blocks
        tasks = [half for pair in map(_halves, tasks, profiles_of(tasks)) for half in pair]


def _halves(task: _Task, profiles: _Profiles) -> tuple[_Task, _Task]:
    """Cuts where the slower half is the fastest, if the work at the cut counts twice."""
    block, ranks = task
    lower = len(ranks) // 2
    options = []
    for axis, work in enumerate(profiles):
        if len(work) > 1:
            below = np.cumsum(work)[:-1]
            load = np.maximum(below / lower, (work.sum() - below) / (len(ranks) - lower))
            best = int(load.argmin())
            options.append((load[best] + work[best : best + 2].mean() / lower, axis, best + 1))
    _, axis, count = min(options)
    return (
        _Task((*block[:axis], block[axis][:count], *block[axis + 1 :]), ranks[:lower]),
        _Task((*block[:axis], block[axis][count:], *block[axis + 1 :]), ranks[lower:]),
    )


def _vertices(first: Block, second: Block, among: Block) -> NDArray[np.int32]:
    """Those that two blocks have in common, by their numbers in a third."""
    places = [
        np.arange(max(a.start, b.start), min(a.stop, b.stop) + 1) - outer.start
        for a, b, outer in zip(first, second, among, strict=True)
    ]
    sizes = [len(cells) + 1 for cells in among]
    return np.ravel_multi_index(np.ix_(*places), sizes).ravel().astype(np.int32)
