"""Read the results of a run from wherever they are: a build, a notebook, a folder or a record."""

import hashlib
import json
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from optcore._paths import replacing
from optcore.book.readings import Choice, Reading, Readings
from optcore.book.record import FILE, FORMAT, Record, parse_record, read_json

EMBEDDED = "optcore_record"  # in the metadata of a notebook's last output
_IN_REFERENCE = (
    "parameters",
    "finished",
    "protocol",
    "departures",
    "data",
    "choices",
    "claims",
    "headlines",
)


@dataclass(frozen=True)
class Results:
    """One chapter's record, and the folder of its tables if they are at hand."""

    record: Record
    folder: Path | None = None
    opened: list[str] = field(default_factory=list, compare=False)  # the tables read so far

    @property
    def readings(self) -> Readings:
        """The chapter's readings, the base first."""
        choices = [
            Choice(name, dict(kept["values"]), dict(kept["beyond"]))
            for name, kept in self.record.choices.items()
        ]
        return Readings(Reading(choices, values) for values in self.record.design or [[]])

    def checksum(self, name: str) -> str:
        """The SHA-256 of a saved table's file."""
        assert self.folder is not None
        return hashlib.sha256((self.folder / f"{name}.csv").read_bytes()).hexdigest()

    def table(self, name: str) -> pd.DataFrame:
        """A table that the chapter saved."""
        if self.folder is None or name not in self.record.tables:
            raise ValueError(f"no table {name!r} was saved; choose from {list(self.record.tables)}")
        if name not in self.opened:
            self.opened.append(name)
        return pd.read_csv(self.folder / f"{name}.csv")


@dataclass(frozen=True)
class BookResults:
    """The results of one or more chapters, and the provenance of the build that made them."""

    chapters: dict[str, Results]
    provenance: dict[str, Any] = field(default_factory=dict)

    def write_reference(self, path: Path) -> None:
        """Write the file with which ``optcore verify`` compares later runs."""
        chapters = {
            name: {part: whole[part] for part in _IN_REFERENCE}
            for name, results in self.chapters.items()
            for whole in [results.record.to_dict()]
        }
        content = {"format": FORMAT, "provenance": self.provenance, "chapters": chapters}
        with replacing(path) as temporary:
            temporary.write_text(json.dumps(content, indent=1) + "\n", "utf-8")


def read_run(path: Path) -> BookResults:
    """The results of a build, an executed notebook, a folder of results, or a reference file."""
    if path.is_file():
        if path.name == FILE:
            return read_run(path.parent)
        return _of_notebook(path) if path.suffix == ".ipynb" else _of_reference(path)
    if (path / FILE).exists():
        return _of_folders([path])
    for folder in (path, path / "results"):
        if (folder / "provenance.json").exists():
            provenance = read_json(folder / "provenance.json")
            run = _of_folders([folder / name for name in provenance.get("chapters", ())])
            return BookResults(run.chapters, provenance)
        if found := sorted(folder.glob(f"*/{FILE}")):
            return _of_folders([file.parent for file in found])
    raise ValueError(
        f"there is no build in {path}, and no notebook's results; run optcore book or a notebook, "
        "or name the folder that it wrote"
    )


def _of_folders(folders: list[Path]) -> BookResults:
    chapters = {}
    for folder in folders:
        record = Record.read(folder)
        chapters[record.name or folder.resolve().name] = Results(record, folder)
    return BookResults(chapters)


def _of_reference(path: Path) -> BookResults:
    content = read_json(path)
    if not isinstance(content.get("chapters"), dict):
        raise ValueError(f"{path} is not a complete record of a run: it has no chapters")
    chapters = {
        name: Results(parse_record(kept, path)) for name, kept in content["chapters"].items()
    }
    return BookResults(chapters, content.get("provenance", {}))


def _of_notebook(path: Path) -> BookResults:
    """The run that a notebook's outputs hold; if it has none, the results beside it."""
    try:
        cells = json.loads(path.read_text("utf-8-sig"))["cells"]
        found = [output.get("metadata", {}) for cell in cells for output in cell.get("outputs", [])]
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise ValueError(f"{path} is not a notebook: {error}") from error
    kept = [parse_record(metadata[EMBEDDED], path) for metadata in found if EMBEDDED in metadata]
    folder = path.parent / "results" / (kept[-1].name if kept else path.stem)
    beside = _of_folders([folder]) if (folder / FILE).exists() else None
    if beside and (not kept or repr(Record.read(folder).to_dict()) == repr(kept[-1].to_dict())):
        return beside
    if not kept:
        raise ValueError(f"{path} holds no results; run it to its last cell, and save it")
    return BookResults({kept[-1].name: Results(kept[-1])})


def read_references(root: Path, given: Path | None = None) -> dict[str, list[Record]]:
    """Each chapter's recorded runs: those of the book in `root`, or those that are `given`.

    `given` is a folder of reference files, or any one run.
    """
    files = sorted((given or root / "data/reference").glob("*.json"))
    if given and (not files or {FILE, "provenance.json"} & {file.name for file in files}):
        files = [given]
    recorded = defaultdict(list)
    for file in files:
        for name, results in read_run(file).chapters.items():
            recorded[name].append(results.record)
    return recorded
