"""Lay out the machine's memory and write its instructions."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from optcore.core.types import Data, Vector
from optcore.problems._cutest import machine
from optcore.problems._cutest.structure import Entries, Integers
from optcore.problems._cutest.trace import Node, in_order

Program = list[tuple[int, ...]]

BLOCK = 256  # elements evaluated together, few enough for their temporaries to stay in the cache
SHORTEST_RUN = 8  # fewer consecutive products are not worth an instruction

# How far the destination and the right factor move from one product of a run to the next
_STRIDES = {machine.MULTIPLY_ADD: (1, 1), machine.DOT: (0, 1), machine.AXPY: (1, 0)}


class Assembler:
    """Hands out addresses, and returns instructions that use them."""

    def __init__(self) -> None:
        self._reals: list[Vector] = []
        self._indices: list[Integers] = [np.zeros(3, np.int64)]  # the bounds of the programs
        self._real_count, self._index_count = 0, 3
        self._constants: dict[bytes, int] = {}
        self._spare: list[int] = []

    def reserve(self, length: int) -> int:
        """The address of new memory."""
        self._reals.append(np.zeros(length))
        self._real_count += length
        return self._real_count - length

    def constant(self, values: Vector) -> int:
        """The address of these values, which are stored once."""
        key = values.tobytes()
        if key not in self._constants:
            self._constants[key] = self.reserve(len(values))
            self._reals[-1] = values
        return self._constants[key]

    def _table(self, addresses: Integers) -> int:
        self._indices.append(addresses)
        self._index_count += len(addresses)
        return self._index_count - len(addresses)

    def finish(self, value: Program, value_and_gradient: Program) -> Data:
        """The machine's data, with its two programs."""
        for k, program in enumerate((value, value_and_gradient)):
            padded = [(*row, 0, 0, 0)[: machine.WIDTH] for row in program if row[1]]
            self._indices[0][k] = self._table(np.array(padded, np.int64).ravel())
        self._indices[0][2] = self._index_count
        return Data(np.concatenate(self._reals), np.concatenate(self._indices).astype(np.uint32))

    def evaluate(
        self, results: Sequence[Node], outputs: Sequence[int], inputs: Integers
    ) -> Program:
        """Compute ``results`` into ``outputs`` for each row of ``inputs``, a table of addresses."""
        nodes = in_order(results)
        program: Program = []
        for start in range(0, len(inputs), BLOCK):
            places = {id(r): out + start for r, out in zip(results, outputs, strict=False)}
            block = inputs[start : start + BLOCK]
            program += self._block(nodes, places, block, start)
            program += [
                (machine.COPY, len(block), out + start, places[id(result)])
                for result, out in zip(results, outputs, strict=False)
                if places[id(result)] != out + start
            ]
        return program

    def _block(
        self, nodes: list[Node], places: dict[int, int], inputs: Integers, start: int
    ) -> Program:
        """Compute the nodes for one block, noting in ``places`` where each one's values lie."""
        m, program = len(inputs), Program()
        last_reader = {id(operand): node for node in nodes for operand in node.operands}
        pairs = _sines_with_cosines(nodes)
        borrowed, done = set(), set()

        def place(node: Node) -> int:
            if id(node) not in places:
                places[id(node)] = self._spare.pop() if self._spare else self.reserve(BLOCK + 8)
                borrowed.add(id(node))
            done.add(id(node))
            return places[id(node)]

        for node in nodes:
            operands = [places[id(operand)] for operand in node.operands]
            if node.operation == "constant":
                values = node.value[start : start + m] if np.ndim(node.value) else node.value
                places[id(node)] = self.constant(np.full(m, values))
            elif node.operation == "input":
                addresses = inputs[:, node.value]
                if (np.diff(addresses) == 1).all():
                    places[id(node)] = int(addresses[0])
                else:
                    program.append((machine.GATHER, m, place(node), self._table(addresses)))
            elif id(node) in pairs:
                if id(node) not in done:
                    sine, cosine = map(place, pairs[id(node)])
                    program.append((machine.SINCOS, m, sine, *operands, cosine))
            else:
                program.append(
                    (getattr(machine, node.operation.upper()), m, place(node), *operands)
                )
            for key in dict.fromkeys(map(id, node.operands)):
                if key in borrowed and last_reader[key] is node:
                    self._spare.append(places[key])
        return program

    def multiply_add(self, matrix: Entries) -> Program:
        """``w[row] += value * w[column]`` for each entry; rows and columns are addresses.

        Entries that follow one another along a diagonal, a row or a column become one dense
        instruction; each entry joins the longest of its three runs.
        """
        rows, columns, values = matrix
        orders = {
            machine.MULTIPLY_ADD: np.lexsort((rows, columns - rows)),
            machine.DOT: np.lexsort((columns, rows)),
            machine.AXPY: np.lexsort((rows, columns)),
        }
        reach = np.zeros((3, len(rows)), np.int64)
        for k, (operation, order) in enumerate(orders.items()):
            _, lengths = _runs(operation, rows[order], columns[order])
            reach[k, order] = np.repeat(lengths, lengths)
        choice, program = reach.argmax(axis=0), Program()
        loose = np.ones(len(rows), bool)
        for k, (operation, order) in enumerate(orders.items()):
            mine = order[choice[order] == k]
            starts, lengths = _runs(operation, rows[mine], columns[mine])
            long = lengths >= SHORTEST_RUN
            for start, m in zip(starts[long], lengths[long], strict=True):
                run = mine[start : start + m]
                program.append(
                    (operation, m, rows[run[0]], self.constant(values[run]), columns[run[0]])
                )
                loose[run] = False
        # Taking the rows in turn keeps an addition from waiting for the one before it.
        rest = np.flatnonzero(loose)
        rest = rest[np.lexsort((rows[rest], occurrence(rows[rest])))]
        return program + self._scatter(rows[rest], self.constant(values[rest]), columns[rest])

    def add_products(self, targets: Integers, left: int, right: Integers) -> Program:
        """``w[targets[i]] += w[left + i] * w[right[i]]`` for each i."""
        for operation in _STRIDES:
            starts, lengths = _runs(operation, targets, right)
            if len(starts) <= max(1, len(targets) // SHORTEST_RUN):
                return [
                    (operation, m, targets[i], left + i, right[i])
                    for i, m in zip(starts, lengths, strict=True)
                ]
        return self._scatter(targets, left, right)

    def _scatter(self, targets: Integers, left: int, right: Integers) -> Program:
        return [(machine.SCATTER, len(targets), self._table(targets), left, self._table(right))]


def _sines_with_cosines(nodes: list[Node]) -> dict[int, tuple[Node, Node]]:
    """The sine and cosine of one angle, under either's id: together they cost little more."""
    sines = {id(node.operands[0]): node for node in nodes if node.operation == "sin"}
    pairs = {}
    for node in nodes:
        if node.operation == "cos" and id(node.operands[0]) in sines:
            sine = sines[id(node.operands[0])]
            pairs[id(sine)] = pairs[id(node)] = sine, node
    return pairs


def _runs(operation: int, targets: Integers, right: Integers) -> tuple[Integers, Integers]:
    """The starts and lengths of the stretches that one such instruction can cover."""
    down, across = _STRIDES[operation]
    first = np.ones(len(targets), bool)
    first[1:] = (np.diff(targets) != down) | (np.diff(right) != across)
    starts = np.flatnonzero(first)
    return starts, np.diff(starts, append=len(targets))


def occurrence(keys: Any) -> Integers:
    """For each key, how many equal ones come before it."""
    order = np.argsort(keys, kind="stable")
    counts = np.empty(len(keys), np.int64)
    counts[order] = np.arange(len(keys)) - np.searchsorted(keys[order], keys[order])
    return counts
