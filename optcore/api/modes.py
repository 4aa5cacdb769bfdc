"""Whether a method runs compiled or interpreted, and how a long run changes from one to the other.

A loop cannot be entered half way. So an interpreted run keeps a tape of what f has returned, and
the compiled solver starts from x0 and is answered from the tape until it has caught up. Nothing is
evaluated twice. Should rounding lead the compiled solver to ask about another point, it is
abandoned, and the interpreted run goes on.
"""

import functools
import sys
from collections import defaultdict, deque
from collections.abc import Callable
from typing import Any, TypeVar
from zlib import crc32

import numpy as np

from optcore._checks import warn
from optcore._jit import Effort, cpu_time, wall_time
from optcore._lazy import have_numba
from optcore.api.driver import Stage, StageEnd
from optcore.core.status import Status
from optcore.core.types import Vector
from optcore.problems.functions import Functions
from optcore.problems.problem import KernelProblem

T = TypeVar("T")

# Seconds that Python spends, and compiled code does not, on an iteration and on an evaluation.
ITERATION, EVALUATION = 20e-6, 5e-6
PRICES = ((1e-4, Effort.NONE), (0.1, Effort.LOAD), (8.0, Effort.COMPILE))
"""The seconds lost to Python that justify an effort to get the compiled code. The first price is
each run's own; the others are paid by all the runs of a solver together."""
IMPORT = 0.6  # is added to those while numba has yet to be imported
LARGEST, ROOM = 4000, 2**26  # variables, beyond which arithmetic outweighs Python; bytes of tape

_LOST: dict[str, float] = defaultdict(float)  # by each solver, in this process
# A copy of what `fun`, `jac` or `both` gave, since a user's method may change a gradient.
_KEEP: tuple[Any, ...] = (float, np.ndarray.copy, lambda pair: (pair[0], pair[1].copy()))


class InterpretedWarning(UserWarning):
    """A function of the user's cannot be compiled, so the solver runs interpreted."""


class _Finished(BaseException):
    """The compiled solver has finished the run. Its one argument is the `StageEnd`."""


class _Diverged(BaseException):
    """The compiled solver has left the tape."""


def try_to_compile(required: bool, prepare: Callable[[], T]) -> T | None:
    """The compiled call from `prepare`; or None, with a warning, if a user's code prevents it."""
    if not have_numba():
        if required:
            raise ValueError("compiled=True, but numba is not installed")
        return None
    from optcore._native import CannotCompile

    try:
        return prepare()
    except CannotCompile as reason:
        if required:
            raise ValueError(f"compiled=True, but {reason}") from None
        warn(f"{reason}; the solver runs interpreted, which is slower", InterpretedWarning)
        return None


def execute(stage: Stage, compiled: bool | None, may_hand_over: bool) -> tuple[StageEnd, str]:
    """Run a stage, and tell in which mode it ended. `compiled` is the user's option."""
    if compiled or (compiled is None and stage.notify is None and stage.problem._native()):
        if call := try_to_compile(bool(compiled), stage.compiled):
            return call(), "compiled"
    elif compiled is None and may_hand_over and stage.problem.n <= LARGEST:
        return _Handover(stage).run()
    return stage.interpreted(), "interpreted"


class _Handover:
    def __init__(self, stage: Stage) -> None:
        self.stage, self.functions = stage, (stage.f.fun, stage.f.jac, stage.f.both)
        self.tape: deque[tuple[int, Any]] = deque()
        self.room, self.lost, self.cpu_start, self.began = ROOM, 0.0, cpu_time(), wall_time()
        paid = _LOST[stage.plan.solver.__name__]
        later = [(p + IMPORT * ("numba" not in sys.modules), effort) for p, effort in PRICES[1:]]
        self.prices = sorted([PRICES[0], *((p - paid % p, effort) for p, effort in later)])

    def run(self) -> tuple[StageEnd, str]:
        fun, jac, both = (functools.partial(self.record, which) for which in range(3))
        taped = Functions(fun, jac, both, self.stage.f.source)
        try:
            return self.stage._replace(notify=self.after_step).interpreted(taped), "interpreted"
        except _Finished as finished:
            return finished.args[0]._replace(cpu_time=cpu_time() - self.cpu_start), "compiled"
        finally:
            _LOST[self.stage.plan.solver.__name__] += self.lost
            self.tape.clear()

    def record(self, which: int, x: Vector) -> Any:
        """Call `fun`, `jac` or `both`, by its number."""
        answer = self.functions[which](x)
        if self.room > 0:
            self.room -= 200 + (x.nbytes if which else 0)
            self.tape.append((crc32(x.tobytes(), which), _KEEP[which](answer)))
        return answer

    def after_step(self, x: Vector, fx: float, k: int) -> bool:
        """Call the user's callback, and hand over if the time has come."""
        if self.stage.notify and self.stage.notify(x, fx, k):
            return True
        if self.room > 0 and self.prices:
            self.lost = k * ITERATION + len(self.tape) * EVALUATION
            if self.lost >= self.prices[0][0]:
                self.hand_over(self.prices.pop(0)[1], k)
        return False

    def hand_over(self, effort: Effort, steps: int) -> None:
        """Finish the run compiled and raise `_Finished`; or return, if that cannot be done."""
        if effort == Effort.NONE and "optcore._native" not in sys.modules:
            return
        try:
            from optcore._native import CannotCompile, NotReady, at_most
        except ImportError:
            return
        stage, notify, tape, bridge = self.stage, self.stage.notify, self.tape, self.stage.bridge()

        def replay(which: int, x: Vector) -> Any:
            if not tape:
                return self.functions[which](x)
            if tape[0][0] != crc32(x.tobytes(), which):
                raise _Diverged
            if len(tape) == 1 and not isinstance(stage.problem, KernelProblem):
                stage.in_python(bridge, *stage.users_functions())  # the direct way, from now on
            return tape.popleft()[1]

        functions = stage.in_python(bridge, *(functools.partial(replay, i) for i in range(3)))
        left = max(0.0, stage.limits.max_time - (wall_time() - self.began))
        stage = stage._replace(
            notify=notify and (lambda x, fx, k: k > steps and notify(x, fx, k)),
            limits=stage.limits._replace(max_time=left),
        )
        try:
            with at_most(effort):
                call = stage.around(bridge, functions)
            self.room, end = 0, call()
        except (NotReady, CannotCompile, _Diverged):
            return
        if end.status == Status.INTERRUPTED or (not tape and end.nit >= steps):
            raise _Finished(end)
