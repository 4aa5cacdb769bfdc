"""All that one run of a chapter found: the contents of its chapter.json."""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path
from typing import Any

from optcore._paths import replacing
from optcore.book.claims import Claim, Trial
from optcore.book.headlines import Headline

FORMAT = 1  # later releases add entries, which an older record simply lacks
FILE = "chapter.json"


@dataclass(frozen=True)
class DataFile:
    """What a saved table holds, what its columns mean, and the labels of what it feeds."""

    about: str = ""
    columns: dict[str, str] = field(default_factory=dict)
    feeds: list[str] = field(default_factory=list)
    sha256: str = ""
    rerun: str = ""  # the function that makes a row's run again, as module:name


@dataclass
class Record:
    """A chapter's settings and results."""

    parameters: dict[str, Any]
    name: str = ""
    version: str = ""
    finished: bool = False
    finding: str = ""
    further: dict[str, str] = field(default_factory=dict)  # findings, each with its Portuguese
    choices: dict[str, dict[str, Any]] = field(default_factory=dict)
    design: list[list[Any]] = field(default_factory=list)  # each reading's values
    reply: dict[str, Any] = field(default_factory=dict)
    programs: dict[str, list[dict[str, Any]]] = field(default_factory=dict)  # by report
    protocol: dict[str, Any] = field(default_factory=dict)
    departures: dict[str, str] = field(default_factory=dict)
    data: dict[str, str] = field(default_factory=dict)
    claims: dict[str, Claim] = field(default_factory=dict)
    readings: dict[str, list[Trial]] = field(default_factory=dict)
    glue: dict[str, Any] = field(default_factory=dict)
    headlines: dict[str, Headline] = field(default_factory=dict)
    tables: dict[str, int] = field(default_factory=dict)  # the rows of each saved table
    files: dict[str, DataFile] = field(default_factory=dict)
    shown: dict[str, str] = field(default_factory=dict)  # the caption of each table in tables/
    numbers: dict[str, str] = field(default_factory=dict)  # of figures and tables, by label

    def ordered_claims(self) -> list[Claim]:
        return [self.claims[id] for id in sorted(self.claims, key=lambda id: (len(id), id))]

    def assignments(self) -> list[str]:
        """Each parameter as Markdown, such as `` `tol = 1e-06` ``."""
        return [f"`{name} = {value!r}`" for name, value in self.parameters.items()]

    def to_dict(self) -> dict[str, Any]:
        claims = {claim.id: asdict(claim) for claim in self.ordered_claims()}
        return {"format": FORMAT} | asdict(self) | {"claims": claims}

    @classmethod
    def from_dict(cls, content: Mapping[str, Any]) -> "Record":
        known = {f.name: content[f.name] for f in fields(cls) if f.name in content}
        for part, kind in (("headlines", Headline), ("files", DataFile)):
            known[part] = {key: kind(**row) for key, row in content.get(part, {}).items()}
        known["claims"] = {k: Claim.from_dict(c) for k, c in content.get("claims", {}).items()}
        trials = content.get("readings", {})
        known["readings"] = {id: [Trial(**row) for row in rows] for id, rows in trials.items()}
        known["parameters"], known["data"] = {**content["parameters"]}, {**content["data"]}
        return cls(**known)

    @classmethod
    def read(cls, folder: Path) -> "Record":
        return parse_record(read_json(folder / FILE), folder / FILE)

    def write(self, folder: Path) -> None:
        with replacing(folder / FILE) as temporary:
            temporary.write_text(json.dumps(self.to_dict(), indent=1), "utf-8")


def read_json(path: Path) -> dict[str, Any]:
    """The contents of one of a build's JSON files, if this version reads its format."""
    try:
        content: dict[str, Any] = json.loads(path.read_text("utf-8-sig"))
        version = content.get("format", FORMAT)
    except (ValueError, AttributeError) as error:
        raise ValueError(f"{path} is damaged, or was not written by optcore: {error}") from error
    if version != FORMAT:
        raise ValueError(f"{path} has format {version!r}; this version of optcore reads {FORMAT}")
    return content


def parse_record(content: Any, path: Path) -> Record:
    """The record in `content`, which was read from `path`."""
    try:
        return Record.from_dict(content)
    except (KeyError, TypeError, AttributeError, ValueError) as error:
        raise ValueError(f"{path} is not a complete record of a run: {error!r}") from error
