"""Check one claim against the saved tables: their checksums, its parts, and some of its runs."""

import pkgutil
import random
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from optcore.book.assertions import verdict_of
from optcore.book.claims import Claim, PartResult
from optcore.book.datafiles import verdict_tables
from optcore.book.headlines import TOLERANCES
from optcore.book.runs import Results
from optcore.book.verdicts import judge_parts
from optcore.book.words import count
from optcore.core.vectors import pairwise_sums

SAMPLE, SECONDS = 12, 15.0  # no run begins once a claim has had so many, or has taken so long


class CheckStep(NamedTuple):
    """One step of a claim's check. `agrees` is None if the step could not be done."""

    agrees: bool | None
    text: str


def study_function(name: str) -> Callable[..., Any] | None:
    """The function ``module:name``, if it is of optcore.studies: results can come from anyone."""
    module, _, attribute = name.partition(":")
    if not (module.startswith("optcore.studies.") and attribute.isidentifier()):
        return None
    try:
        function = pkgutil.resolve_name(name)
    except (ImportError, AttributeError) as error:
        raise ValueError(f"this optcore has no {name}; use the version of the results") from error
    return function if getattr(function, "__module__", None) == module else None


def _checksum(saved: Results, table: str) -> CheckStep:
    if saved.checksum(table) == saved.record.files[table].sha256:
        return CheckStep(True, f"{table}.csv has the checksum with which it was saved")
    return CheckStep(False, f"{table}.csv has been altered since it was saved")


def _same(ours: PartResult, theirs: PartResult) -> bool:
    numbers = zip(*((p.value, p.low, p.high) for p in (ours, theirs)), strict=True)
    outcomes = [[p.outcome, *(control.outcome for control in p.controls)] for p in (ours, theirs)]
    return outcomes[0] == outcomes[1] and all(TOLERANCES["value"].agrees(*pair) for pair in numbers)


def _parts(claim: Claim, saved: Results) -> Iterator[CheckStep]:
    if not (function := study_function(claim.judged_by)):
        yield CheckStep(
            None, "its parts are measured in its notebook: run that to compute them again"
        )
        return
    found = {part.name: part for part in judge_parts(claim.id, function, saved)[0]}
    recorded = {part.name: part for part in claim.parts}
    for name in found | recorded:
        ours, theirs = found.get(name), recorded.get(name)
        now, then = (f"{p.outcome}, {p.ours}" if p else "no such part" for p in (ours, theirs))
        agrees = bool(ours and theirs and _same(ours, theirs))
        yield CheckStep(agrees, f"part {name}: {now}" + ("" if agrees else f"; recorded: {then}"))
    verdict, then = verdict_of(list(found.values())), claim.would_be or claim.verdict
    yield CheckStep(verdict == then, f"the parts give “{verdict}”; recorded: “{then}”")


def _published(claim: Claim, saved: Results) -> Iterator[CheckStep]:
    """The claim's rows in the tables of verdicts, which are what people read, beside its record."""
    assert saved.folder is not None
    recorded = verdict_tables([saved.record])
    for name, column in (("claims", "verdict"), ("parts", "outcome"), ("controls", "outcome")):
        paths = (folder / f"{name}.csv" for folder in (saved.folder, saved.folder.parent))
        if path := next(filter(Path.exists, paths), None):
            ours, theirs = (
                t[column][t["id"] == claim.id] for t in (recorded[name], pd.read_csv(path))
            )
            yield CheckStep(list(ours) == list(theirs), f"{name}.csv, beside the chapter's record")


def _runs(saved: Results, table: str, share: float, chance: random.Random) -> Iterator[CheckStep]:
    """Make rows of a table again, in a random order, for this `share` of the sample and time."""
    rerun = study_function(saved.record.files[table].rerun)
    if not rerun:
        return
    rows, made, start = saved.table(table), 0, time.perf_counter()
    for index in chance.sample(range(len(rows)), len(rows)):
        if made >= share * SAMPLE or (made and time.perf_counter() - start > share * SECONDS):
            break
        row = rows.iloc[index]
        with pairwise_sums():
            again = rerun(saved, row)
        if not again:
            continue
        made += 1
        wrong = [
            f"{column} is {value}, saved {row[column]}"
            for column, (kind, value) in again.items()
            if not TOLERANCES[kind].agrees(value, row[column])
        ]
        name = ", ".join(str(row[key]) for key in ("problem", "solver") if key in row)
        found = "; ".join(wrong or [f"{column} {value}" for column, (_, value) in again.items()])
        line = f"line {index + 2} ({name})" if name else f"line {index + 2}"
        yield CheckStep(not wrong, f"{table}.csv, {line}, run again: {found}")
    said = f"{table}.csv: {count(made, 'run')} of {len(rows):,} made again"
    yield (
        CheckStep(True, said)
        if made
        else CheckStep(None, f"{said}, for lack of their data or of time")
    )


def check(claim: Claim, saved: Results, seed: int) -> Iterator[CheckStep]:
    """Each step of the check, as it is done. `seed` draws the sample of runs."""
    checksums = [_checksum(saved, table) for table in claim.data]
    yield from checksums
    yield from _published(claim, saved)
    tables = [table for table in claim.data if saved.record.files[table].rerun]
    try:
        yield from _parts(claim, saved)
        for table in tables:
            yield from _runs(saved, table, 1 / len(tables), random.Random(seed))
    except Exception as error:  # a table that lacks a row or a column can fail in any way
        if all(step.agrees for step in checksums):
            raise
        yield CheckStep(None, f"the rest, which the altered tables do not allow: {error!r}")
