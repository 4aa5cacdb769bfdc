"""The fixed rules by which an estimate makes a part of a claim hold, fail or stay open."""

import math
from dataclasses import dataclass, replace

from optcore.book.intervals import Estimate

__all__ = ["Rule", "above", "below", "count", "factor", "share", "table", "within"]

HOLDS, FAILS, OPEN = "holds", "fails", "open"
_ROUNDING = 1e-12  # so that 0.87 - 0.05 is 0.82


@dataclass(frozen=True)
class Rule:
    """The range in which a quantity must lie: a tolerance, or one side of a bound (an *order*)."""

    low: float
    high: float
    reported: float | None = None  # the report's figure, if it gives one
    relative: bool = False  # whether the tolerance is a factor

    @property
    def is_order(self) -> bool:
        return math.isinf(self.low) or math.isinf(self.high)

    @property
    def bound(self) -> float:
        """The finite end of an order."""
        return self.high if math.isinf(self.low) else self.low

    def outcome(self, estimate: Estimate) -> str:
        """It holds if all of the interval is in the range, fails if none is, and else is open."""
        _, low, high = estimate
        if any(map(math.isnan, estimate)):
            return OPEN
        margin = -_ROUNDING if self.is_order else _ROUNDING  # a tie does not meet an order
        least, most = self.low - margin, self.high + margin
        if least <= low and high <= most:
            return HOLDS
        return FAILS if high < least or most < low else OPEN

    def restated(self, value: float) -> "Rule":
        """The rule for a report that had measured `value`, and had said so."""
        if self.is_order:
            if value == self.bound:  # such a report would have asserted a tie
                return Rule(value, value)
            return above(self.bound) if value > self.bound else below(self.bound)
        if self.reported is None:
            raise TypeError("a rule with no reported figure takes an Estimate as its own control")
        if self.relative:
            scale = value / self.reported
            return replace(self, low=self.low * scale, high=self.high * scale, reported=value)
        shift = value - self.reported
        return replace(self, low=self.low + shift, high=self.high + shift, reported=value)


def count(reported: float) -> Rule:
    """A number of problems: within one."""
    return Rule(reported - 1, reported + 1, reported)


def table() -> Rule:
    """A table of counts. The quantity is the mean absolute gap: at most one problem."""
    return Rule(0, 1)


def share(reported: float, *, about: bool = False) -> Rule:
    """A fraction: within 5 points, or 10 if the author says "about"."""
    tolerance = 0.1 if about else 0.05
    return Rule(reported - tolerance, reported + tolerance, reported)


def factor(reported: float) -> Rule:
    """About so many times: within a factor of 1.5."""
    return Rule(reported / 1.5, reported * 1.5, reported, relative=True)


def within(low: float, high: float, reported: float | None = None) -> Rule:
    """A range for a kind of number that the other rules do not cover. Its ends are ours."""
    return Rule(low, high, reported)


def above(bound: float = 0) -> Rule:
    """An order: a lead above zero, a ratio above one, or a share "over 80%"."""
    return Rule(bound, math.inf)


def below(bound: float = 0) -> Rule:
    """An order the other way."""
    return Rule(-math.inf, bound)
