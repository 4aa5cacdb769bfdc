"""The one place that decides the status of a result, for `minimize` and `solve`."""

from enum import Enum
from typing import Any

from optcore.core.status import Status

STALLED = (Status.SEARCH_FAILED, Status.STAGNATED)
AT_REST = (Status.CONVERGED, *STALLED)  # the method stopped by itself, and not at a limit


class Finding(Enum):
    """What a stopping test finds at the last point, with the status and message for it."""

    HOLDS = Status.CONVERGED, ""
    FAILS = Status.STAGNATED, ""
    NOT_FINITE = Status.NOT_FINITE, ""
    # By a test with a tolerance:
    ONLY_RECURSIVE = Status.RECURSIVE_ONLY, ""
    INEXACT = Status.IMPRECISE_GRADIENT, ""
    LOST_IN_NOISE = Status.ROUNDING_LIMIT, ""
    # By the test for a minimiser:
    MINIMISER = (
        Status.CONVERGED,
        "x is a local minimiser, as nearly as matters or as the noise of f allows.",
    )
    NO_MINIMUM = (
        Status.STAGNATED,
        "f keeps falling, or levels off, as x runs away: it may have no minimum that way.",
    )
    STILL_FALLS = (
        Status.STAGNATED,
        "f still falls, but too slowly to follow: it may not be smooth, or have no minimum.",
    )
    FAR = Status.STAGNATED, "The method stopped far from a minimiser."
    LOPSIDED = (
        Status.STAGNATED,
        "x cannot be confirmed: your projection or prox ties together variables of very different"
        " scales. Rescale them, or use l1 or a set from optcore.sets.",
    )
    NO_DESCENT = Status.SEARCH_FAILED, ""
    WRONG_GRADIENT = Status.WRONG_GRADIENT, ""


def outcome(finding: Finding, stop: Status, detail: str = "") -> dict[str, Any]:
    """The ``success``, ``status`` and ``message`` of a run whose method ended with `stop`.

    Only the test can grant a success, and it can do so even at a limit. A failure is put down to
    the limit if there was one, or else to what the test found, or else to the method.
    `detail` takes the place of the usual message.
    """
    status, message = finding.value
    is_final = status in (Status.CONVERGED, Status.NOT_FINITE)
    if not is_final and (stop not in AT_REST or (finding is Finding.FAILS and stop in STALLED)):
        status, message = stop, ""
    success = status == Status.CONVERGED
    return {"success": success, "status": status, "message": detail or message or status.message}
