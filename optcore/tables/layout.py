"""What the user says about a table, which takes the place of any guess."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypedDict

from optcore._checks import unknown
from optcore.tables.sheet import Sheet
from optcore.tables.vocabulary import ROLES, key, listing, role_of


class Hints(TypedDict, total=False):
    """The keywords that describe somebody else's table: see `read_results`."""

    columns: Mapping[str, str | Sequence[str]] | None
    solved: object
    failed: object
    where: Mapping[str, object] | None
    ignore: str | Sequence[str] | None


class ReadOptions(Hints, total=False):
    """The keywords that every reader of a table takes."""

    success: str | Mapping[str, str] | None
    solvers: Sequence[str] | None
    decimal: str | None
    sheet: str | None


class Layout:
    """The keywords of `ReadOptions`, checked, with each value as a list of texts.

    `success` and `solved` are by file, and `failed` by column; the key "" stands for any.
    """

    def __init__(self, **given: Any) -> None:
        for name in given.keys() - ReadOptions.__annotations__.keys():
            raise TypeError(unknown("option", name, ReadOptions.__annotations__))
        self.columns, self.where = _by_key(given.get("columns")), _by_key(given.get("where"))
        self.success, self.solved = _by_key(given.get("success")), _by_key(given.get("solved"))
        self.failed, self.ignore = _by_key(given.get("failed")), _texts(given.get("ignore"))
        self.solvers = None if given.get("solvers") is None else _texts(given["solvers"])
        self.decimal, self.sheet = given.get("decimal"), given.get("sheet")
        if self.decimal not in (None, ".", ","):
            raise ValueError(f"decimal must be '.' or ',', not {self.decimal!r}")
        if "" in self.columns or "" in self.where:
            raise TypeError("columns and where must be dicts, such as {'problem': 'Benchmark'}")
        for role in self.columns.keys() - {*ROLES, "cost"}:
            raise ValueError(unknown("key of columns", role, (*ROLES, "cost")))
        self.headings = [heading for headings in self.columns.values() for heading in headings]

    def apply(self, sheets: list[Sheet]) -> None:
        """Give the standard columns their names. What the user names must be in some file."""
        for file in filter(None, [*self.success, *self.solved]):
            if not any(names_file(file, sheet) for sheet in sheets):
                raise ValueError(unknown("file", file, [sheet.source for sheet in sheets]))
        for name in *self.headings, *self.ignore:
            if not any(sheet.find(name) for sheet in sheets):
                raise sheets[0].lacks(name)
        for sheet in sheets:
            sheet.decimal = self.decimal
            sheet.cells = sheet.cells.drop(columns=[*filter(None, map(sheet.find, self.ignore))])
            self._rename(sheet)
            sheet.settled = {*filter(None, map(sheet.find, self.headings))} - {*ROLES}

    def _rename(self, sheet: Sheet) -> None:
        named = {role: [*filter(None, map(sheet.find, h))] for role, h in self.columns.items()}
        free = [h for h in sheet.cells.columns if not any(h in own for own in named.values())]
        for role in ROLES:
            found = named.get(role) or [h for h in free if h == role]
            found = found or [h for h in free if key(h) == role]
            found = found or [h for h in free if role_of(h) == role]
            if len(found) > 1 and not (named.get(role) and role in ("problem", "solver", "start")):
                cause = f"could each be {role!r}; name one in columns= (--column)"
                raise ValueError(f"{sheet.source}: columns {listing(found)} {cause}")
            if len(found) > 1:
                parts = zip(*map(sheet.names, found), strict=True)
                sheet.cells[" + ".join(found)] = [" ".join(filter(None, part)) for part in parts]
            if found:
                sheet.written[role] = " + ".join(found)
        new = {heading: role for role, heading in sheet.written.items()}
        displaced = [h for h in sheet.cells.columns if h in sheet.written and h not in new]
        sheet.cells = sheet.cells.drop(columns=displaced).rename(columns=new)


def names_file(name: str, sheet: Sheet) -> bool:
    """Say whether `name` is a sheet's file, with or without its folder and extension."""
    path = Path(sheet.source)
    return Path(name).expanduser() == path or name in (path.name, path.stem)


def _by_key(value: object) -> dict[str, list[str]]:
    given = value if isinstance(value, Mapping) else {"": value}
    return {str(name): texts for name, item in given.items() if (texts := _texts(item))}


def _texts(value: object) -> list[str]:
    if isinstance(value, Iterable) and not isinstance(value, str):
        return list(dict.fromkeys(map(str, value)))
    return [] if value is None else [str(value)]
