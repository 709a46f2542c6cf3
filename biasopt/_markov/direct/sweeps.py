"""Sweeps over the tree of fronts, in pieces that cores can share and Ctrl-C can come between."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numba import typeof

from biasopt._base.threads import in_threads
from biasopt._markov.direct import fronts
from biasopt._markov.direct.costs import front_bytes
from biasopt._markov.direct.dense import invert_in_pieces, product_in_pieces
from biasopt._markov.direct.elimination import spread
from biasopt._markov.direct.layout import Layout
from biasopt._markov.direct.tree import Piece, Tree, front_room


class TreeFactors(NamedTuple):
    """The fields of `Factors`, and each front's G, U and L. The core is the last of those."""

    upper: np.ndarray
    lower: np.ndarray
    pivot: np.ndarray
    core: np.ndarray
    ground: int
    blocks: np.ndarray


class Sweeps:
    """The elimination of one layout with fronts. It keeps no state, so threads may share it."""

    def __init__(self, layout: Layout, tree: Tree, pieces: list[Piece]) -> None:
        self._layout, self.tree, self._pieces = layout, tree, pieces
        self._size, self._entries = len(layout.order), len(layout.later)
        self._widest = int((np.diff(tree.node_start) + np.diff(tree.rim_start)).max())
        self._below: list[list[int]] = [[] for _ in pieces]
        for number, piece in enumerate(pieces[:-1]):
            self._below[piece.above].append(number)

    @property
    def change_bytes(self) -> int:
        """The memory that the fronts take in `changed_inverse`."""
        sizes, rims = np.diff(self.tree.node_start), np.diff(self.tree.rim_start)
        dense = front_bytes(sizes, rims) + 8 * sizes[-1] ** 2
        return int(dense + 32 * len(self.tree.cell) + 64 * self._size)

    def load_kernels(self) -> None:
        """Compile or load those that a value does not call. They return at once."""
        real, both, halt = np.zeros(0), np.zeros(0, complex), np.ones(1, bool)
        piece = self._layout, self.tree, np.zeros(1, np.int64), (both,) * 3
        room = real, real, np.zeros(0, np.uint32)
        fronts.ascend(*piece, (both, both), None, (real, real), room, halt)
        fronts.descend(*piece, (both,) * 3, real, None, (both, real, real, real), room, halt)
        rows, factors = np.zeros((0, 0)), (real, real, real, np.zeros((0, 0)), 0)
        arguments = self._layout, self.tree, factors, real, (rows, rows), (rows, rows), False
        if hasattr(fronts.solve, "compile"):
            fronts.solve.compile(tuple(map(typeof, arguments)))

    def factorize(self, w: np.ndarray, ground: int, leak: np.ndarray) -> TreeFactors:
        """The factors of I − W with `leak` on its diagonal, which is overwritten."""
        blocks, side = self._new_blocks(), self._pieces[-1].side
        top = blocks[self.tree.block_start[-2] :]
        sparse, core = self._ascend(w, ground, leak, blocks, None, top)
        invert_in_pieces(core, top[side * side :][:side])
        return TreeFactors(*sparse, core, ground, blocks)

    def solve(self, factors: Any, x: np.ndarray, transposed: bool) -> None:
        """x ← F x, or Fᵀ x."""
        vectors = x, np.empty((self._widest, *x.shape[1:]))
        lines = tuple(each.reshape(len(each), -1) for each in vectors)
        fronts.solve(self._layout, self.tree, factors[:5], factors[5], vectors, lines, transposed)

    def selected_inverse(
        self, factors: Any, beside: Sequence[Callable[[], None]] = ()
    ) -> tuple[np.ndarray, np.ndarray]:
        """The diagonal of F, and F at every slot. The tasks `beside` it fill idle cores."""
        return self._descend(factors, factors[:3], None, [factors.core], beside)

    def changed_inverse(
        self, factors: Any, w: np.ndarray, leak: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The same for a tiny imaginary `leak`, which moves only the imaginary part of F."""
        changes, inverse = self._new_blocks(), factors.core
        top = changes[self.tree.block_start[-2] :]
        sparse, change = self._ascend(w, factors.ground, leak, factors.blocks, changes, top)
        change[:] = product_in_pieces(product_in_pieces(inverse, change), inverse)
        return self._descend(factors, sparse, changes, [inverse, change], ())

    def _new_blocks(self) -> np.ndarray:
        """The core is assembled where it is kept, so it gets a whole front's room, of zeros."""
        before = self.tree.block_start[-2]
        blocks = np.empty(before + front_room(self._pieces[-1].side))
        blocks[before:] = 0.0
        return blocks

    def _ascend(
        self,
        w: np.ndarray,
        ground: int,
        leak: np.ndarray,
        blocks: np.ndarray,
        changes: np.ndarray | None,
        core: np.ndarray,
    ) -> tuple[tuple[np.ndarray, np.ndarray, np.ndarray], np.ndarray]:
        """The sparse factors, and the rates of the `core`."""
        layout, tree, pieces, entries = self._layout, self.tree, self._pieces, self._entries
        buffer, halt = np.zeros(2 * entries + len(tree.cell), leak.dtype), np.zeros(1, bool)
        spread(layout.arc_start, layout.head, layout.slot, w, ground, leak, buffer)
        pivot = np.empty(len(layout.split), leak.dtype)
        sparse, given = (buffer[:entries], buffer[entries:], pivot), (buffer[2 * entries :], leak)
        passed: dict[int, np.ndarray] = {}

        def climb(number: int) -> None:
            piece = pieces[number]
            top = core if piece.above == number else np.zeros(front_room(piece.side))
            for child in self._below[number]:
                fronts.pass_up(tree, pieces[child].fronts[-1], passed.pop(child), top)
            room = top, np.zeros(piece.stack), np.empty(self._size, np.uint32)
            kept, changing = (blocks, None) if changes is None else (None, (blocks, changes))
            fronts.ascend(layout, tree, piece.fronts, sparse, given, kept, changing, room, halt)
            passed[number] = top

        in_threads(
            [partial(climb, number) for number in range(len(pieces))],
            needs=self._below,
            urgency=[piece.work_above for piece in pieces],
            abandon=partial(halt.fill, True),
        )
        side = pieces[-1].side
        return sparse, core[: side * side].reshape(side, side)

    def _descend(
        self,
        factors: TreeFactors,
        sparse: tuple,
        changes: np.ndarray | None,
        cores: list[np.ndarray],
        beside: Sequence[Callable[[], None]],
    ) -> tuple[np.ndarray, np.ndarray]:
        layout, tree, pieces, entries = self._layout, self.tree, self._pieces, self._entries
        buffer = np.zeros(2 * entries + len(tree.cell), sparse[2].dtype)
        diagonal, halt = np.empty(self._size, buffer.dtype), np.zeros(1, bool)
        found, cells = (buffer[:entries], buffer[entries:], diagonal), buffer[2 * entries :]
        handed = {len(pieces) - 1: [core.ravel() for core in cores]}

        def sink(number: int) -> None:
            piece, tops = pieces[number], handed.pop(number)
            if piece.above != number:
                above, tops = tops, [np.empty(piece.side**2) for _ in tops]
                for top in tops:
                    fronts.take_down(tree, piece.fronts[-1], above.pop(0), top)
            room = tops[0], np.empty(piece.stack), np.empty(self._size, np.uint32)
            kept: np.ndarray | None = cells
            changing = None
            if changes is not None:
                kept, changing = None, (cells, changes, tops[1], np.empty(piece.stack))
            numbers = sparse, found, factors.blocks
            fronts.descend(layout, tree, piece.fronts, *numbers, kept, changing, room, halt)
            handed.update({child: list(tops) for child in self._below[number]})

        tasks: list[Callable[[], None]] = [partial(sink, each) for each in range(len(pieces))]
        in_threads(
            [*tasks, *beside],
            needs=[*([piece.above] for piece in pieces[:-1]), [], *([] for _ in beside)],
            urgency=[piece.work_below for piece in pieces] + [pieces[-1].work_below] * len(beside),
            abandon=partial(halt.fill, True),
        )
        diagonal[factors.ground] = 0.0
        return diagonal, buffer
