"""Translate a problem's structure into the machine's two programs.

The value takes three steps: the elements, the groups' arguments t = M (x, elements) - b, and the
groups. The gradient goes back through them: M' carries the groups' slopes to x and to the elements,
and the elements' partial derivatives carry theirs on to x.
"""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from optcore.core.types import Data, Matrix, Vector
from optcore.problems._cutest import machine
from optcore.problems._cutest.assembler import Assembler, Program, occurrence
from optcore.problems._cutest.structure import Entries, Integers, Structure, Use
from optcore.problems._cutest.trace import trace_element, trace_group

F, X = 0, 1  # the addresses of f and of x; the gradient follows x


class Tape(NamedTuple):
    """A prepared problem."""

    x0: Vector
    bounds: Matrix  # the lower bounds, and the upper
    data: Data


class _Stage(NamedTuple):
    """The elements or the groups: how to compute them, and where each one's numbers lie."""

    value: Program
    with_slopes: Program
    forward: Integers  # an element's value, or a group's argument
    backward: Integers  # the derivative of f by that number


def record(structure: Structure) -> Tape:
    """Prepare a problem for the machine."""
    n, memory = len(structure.x0), Assembler()
    memory.reserve(X + 2 * n)
    groups, group_order = _groups(memory, structure)
    elements, chain_rule = _elements(memory, structure, groups.forward)

    linear, weights = structure.linear, structure.weights
    rows = np.concatenate([linear.rows, weights.rows])
    values = np.concatenate([linear.values, weights.values])
    sources = np.concatenate([X + linear.columns, elements.forward[weights.columns]])
    targets = np.concatenate([X + n + linear.columns, elements.backward[weights.columns]])
    minus_b = memory.constant(-structure.constants[group_order])
    arguments: Program = [(machine.COPY, len(group_order), groups.forward.min(), minus_b)]
    arguments += memory.multiply_add(_summed(groups.forward[rows], sources, values))
    transposed = memory.multiply_add(_summed(targets, groups.backward[rows], values))

    clear: Program = [(machine.ZERO, 1, F), (machine.ZERO, n, X + n)]
    quadratic = _quadratic(memory, structure.quadratic, n)
    value = clear[: 2 if quadratic else 1] + quadratic + elements.value + arguments + groups.value
    both = clear + quadratic + elements.with_slopes + arguments + groups.with_slopes
    data = memory.finish(value, both + transposed + chain_rule)
    return Tape(structure.x0, structure.bounds, data)


def _groups(memory: Assembler, structure: Structure) -> tuple[_Stage, Integers]:
    """Add the groups to f. Also returns the order in which they are stored."""
    count = len(structure.groups)
    shapes = [np.bincount(m.rows, minlength=count) for m in (structure.linear, structure.weights)]
    # Groups of one shape come from one loop of the SIF file, so together they make long runs.
    batches = _by_function(structure.groups, np.lexsort(shapes).tolist())
    order = np.concatenate(list(batches.values()))
    position = np.argsort(order)
    arguments, values, slopes = (memory.reserve(count) for _ in range(3))
    stage = _Stage([], [], arguments + position, slopes + position)
    for name, batch in batches.items():
        parameters = np.array([structure.groups[i].parameters for i in batch], float)
        results = trace_group(structure.functions, name, parameters, 1 / structure.scales[batch])
        outputs = [values + position[batch[0]], slopes + position[batch[0]]]
        inputs = stage.forward[batch, np.newaxis]
        stage.value.extend(memory.evaluate(results[:1], outputs, inputs))
        stage.with_slopes.extend(memory.evaluate(results, outputs, inputs))
    for program in (stage.value, stage.with_slopes):
        program.append(
            (machine.DOT, count, F, values, memory.constant(1 / structure.scales[order]))
        )
    return stage, order


def _elements(
    memory: Assembler, structure: Structure, group_at: Integers
) -> tuple[_Stage, Program]:
    """Compute the elements. Also returns the program that adds their share to the gradient."""
    count, n = len(structure.elements), len(structure.x0)
    stage = _Stage([], [], np.zeros(count, np.int64), np.zeros(count, np.int64))
    uses = np.bincount(structure.weights.columns, minlength=count)
    owner = np.zeros(count, np.int64)
    owner[structure.weights.columns] = group_at[structure.weights.rows]
    chain_rule: Program = []
    for name, members in _by_function(structure.elements, np.flatnonzero(uses).tolist()).items():
        batch = np.array(members)
        if uses[batch].max() == 1:  # store every group's first element, then its second, ...
            batch = batch[np.lexsort((owner[batch], occurrence(owner[batch])))]
        variables = np.array([structure.elements[j].variables for j in batch], np.int64)
        parameters = np.array([structure.elements[j].parameters for j in batch], float)
        distinct, row_of = _distinct_rows(np.hstack([variables, parameters]))
        variables, m = variables[distinct], len(distinct)
        results = trace_element(
            structure.functions, str(name), parameters[distinct], variables.shape[1]
        )
        outputs, slopes = [memory.reserve(m) for _ in results], memory.reserve(m)
        stage.forward[batch], stage.backward[batch] = outputs[0] + row_of, slopes + row_of
        stage.value.extend(memory.evaluate(results[:1], outputs, X + variables))
        stage.with_slopes.extend(memory.evaluate(results, outputs, X + variables))
        stage.with_slopes.append((machine.ZERO, m, slopes))
        for column, partial in zip(variables.T, outputs[1:], strict=True):
            chain_rule += memory.add_products(X + n + column, partial, slopes + np.arange(m))
    return stage, chain_rule


def _quadratic(memory: Assembler, h: Entries, n: int) -> Program:
    """Put Hx in the gradient, which is zero, and add x'Hx / 2 to f."""
    if not len(h.values):
        return []
    halved = memory.reserve(n)
    return [
        *memory.multiply_add(Entries(X + n + h.rows, X + h.columns, h.values)),
        (machine.MULTIPLY, n, halved, X, memory.constant(np.full(n, 0.5))),
        (machine.DOT, n, F, halved, X + n),
    ]


def _by_function(uses: list[Use], order: Iterable[int]) -> dict[str | None, list[int]]:
    batches = defaultdict(list)
    for i in order:
        batches[uses[i].function].append(i)
    return batches


def _distinct_rows(table: Vector) -> tuple[Integers, Integers]:
    """Where each distinct row first appears, in order, and which of those every row equals."""
    keys = np.ascontiguousarray(table).view(f"V{table.itemsize * table.shape[1]}").ravel()
    _, first, inverse = np.unique(keys, return_index=True, return_inverse=True)
    return np.sort(first), np.argsort(np.argsort(first))[inverse]


def _summed(rows: Integers, columns: Integers, values: Vector) -> Entries:
    """The same matrix with repeated entries added up."""
    width = columns.max(initial=0) + 1
    cells, cell = np.unique(rows * width + columns, return_inverse=True)
    sums = np.bincount(cell, values, len(cells)).astype(float)
    return Entries(cells // width, cells % width, sums)
