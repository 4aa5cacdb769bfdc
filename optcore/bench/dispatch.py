"""Where each run is made: in this process, in local workers, or on a cluster."""

import math
from collections.abc import Generator, Mapping
from contextlib import closing
from typing import Any

from joblib import cpu_count
from threadpoolctl import threadpool_limits

from optcore._checks import warn
from optcore._fingerprint import Fingerprint
from optcore.bench.cluster import run_on_cluster
from optcore.bench.local import run_locally
from optcore.bench.pickling import NotPortable, pack, users_modules
from optcore.bench.run import Measurement, Task, execute
from optcore.bench.worker import PackedTask

Measurements = Generator[tuple[int, Measurement], None, None]


def run_here(tasks: Mapping[int, Task], stored: bool) -> Measurements:
    """Yield each task's index and measurement. The runs work on the caller's own objects.

    If the rows are to be `stored`, those are marked whose inputs an earlier run has changed.
    """
    changed: set[int] = set()
    with threadpool_limits(1):
        for index, task in tasks.items():
            for thing, given in task.inputs() if stored else ():
                if id(thing) not in changed and Fingerprint(thing).digest != given.digest:
                    changed.add(id(thing))
            measurement = execute(task.solver, task.problem, task.seeds, task.fingerprints)
            as_given = changed.isdisjoint((id(task.solver), id(task.problem)))
            yield index, measurement._replace(as_given=as_given)


def run_in_workers(
    tasks: Mapping[int, Task], stored: bool, jobs: int | None, scheduler: Any
) -> Measurements:
    """The same, in the order in which they end. What no local worker can run is run here."""
    left: dict[int, str] = {}

    def leave(index: int, reason: object) -> None:
        if scheduler is not None:
            raise ValueError(f"a worker of the cluster cannot run {tasks[index]}: {reason}")
        left[index] = str(reason)

    inputs = {id(pair[0]): pair for task in tasks.values() for pair in task.inputs()}
    modules = users_modules()
    packed = {key: pack(thing, given.digest, modules) for key, (thing, given) in inputs.items()}
    sent = {}
    for index, task in tasks.items():
        solver, problem = packed[id(task.solver)], packed[id(task.problem)]
        limit = task.solver.options.get("max_time")
        if isinstance(solver, bytes) and isinstance(problem, bytes):
            limit = math.inf if limit is None else float(limit)
            sent[index] = PackedTask(solver, problem, task.seeds, limit)
        else:
            leave(index, problem if isinstance(solver, bytes) else solver)

    if scheduler is None:
        results = run_locally(sent, min(jobs or cpu_count(), len(sent)))
    else:
        results = run_on_cluster(sent, scheduler)
    with closing(results):
        for index, result in results:
            if isinstance(result, NotPortable):
                leave(index, result)
            else:
                yield index, result
    if left:
        warn(f"some runs cannot be sent to a worker, and run one by one ({left[min(left)]})")
        yield from run_here({index: tasks[index] for index in sorted(left)}, stored)
