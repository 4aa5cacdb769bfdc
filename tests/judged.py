"""Judge a study's claim on tables that a test makes up."""

from types import SimpleNamespace

from optcore.book import Choice
from optcore.book.readings import Readings
from optcore.book.verdicts import judge_parts


def outcomes(claim, tables, reading, field="outcome", **protocol):
    """The outcome of each part of a claim, or another `field`, with one value for each choice."""
    readings = Readings.of(*(Choice(name, {value: "given"}) for name, value in reading.items()))
    record = SimpleNamespace(protocol=protocol)
    saved = SimpleNamespace(table=tables.__getitem__, readings=readings, record=record)
    return [getattr(part, field) for part in judge_parts("AB1", claim, saved)[0]]
