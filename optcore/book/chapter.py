"""The one object that a notebook of the book talks to."""

import json
import logging
import os
import re
import sysconfig
import warnings
import zlib
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
import pandas as pd
from IPython.core.getipython import get_ipython
from IPython.display import DisplayHandle
from matplotlib.figure import Figure
from matplotlib_inline.backend_inline import set_matplotlib_formats

import optcore
from optcore.book import cards, closing, headlines, outputs, replies, words
from optcore.book.contents import slug
from optcore.book.context import Context, ResultsPending
from optcore.book.datafiles import RUN_COLUMNS
from optcore.book.folder import Folder, flat
from optcore.book.parameters import Watch, check_injected, check_value
from optcore.book.prose import typeset
from optcore.book.protocol import Protocol, difference, plain
from optcore.book.readings import Choice, Readings, choices_table
from optcore.book.record import DataFile, Record
from optcore.book.runs import Results
from optcore.book.tables import Format, Table
from optcore.book.verdicts import make_claim, name_of
from optcore.drawing import style
from optcore.evidence.display import display_in
from optcore.language import translate


def _name(text: str) -> str:
    if not isinstance(text, str) or not re.fullmatch(r"\w([\w.,+=() -]*[\w)])?", text):
        raise ValueError(f"a name, as a file's, has letters, digits, spaces and _-.+, not {text!r}")
    return text


def _scalar(key: str, value: Any) -> Any:
    value = value.item() if isinstance(value, np.generic) else value
    if not isinstance(value, int | float | str):
        raise TypeError(f"{key} must be a number or a string, not a {type(value).__name__}")
    return value


def _prepare_kernel(context: Context) -> None:
    if shell := get_ipython():
        check_injected(shell.user_ns.get("In", []))
        shell.run_line_magic("matplotlib", "inline")
        set_matplotlib_formats("png", *context.formats)
        # A cell's `!optcore` is this Python's, and a command that fails does not get published.
        scripts, path = sysconfig.get_path("scripts"), os.environ.get("PATH", os.defpath)
        if path.split(os.pathsep)[0] != scripts:
            os.environ["PATH"] = os.pathsep.join([scripts, path])
        if context.in_build:
            shell.system_raise_on_error = True
        if context.language != "en":
            display_in(context.language, shell)
    logging.getLogger("fontTools").setLevel(logging.ERROR)  # it remarks on the fonts' dates
    warnings.filterwarnings("ignore", "IProgress not found")
    words.language = context.language
    matplotlib.rcParams.update(style.RC)


class Chapter:
    """Check, record and show a notebook's parameters; then collect all that it finds.

    `name` is the notebook's file name without ``.ipynb``. Outside ``optcore book``, results go
    to ``results/<name>`` beside the notebook, and an earlier run moves to ``results/earlier``.
    """

    def __init__(self, name: str, *, scale: str, **parameters: Any) -> None:
        parameters = {"scale": scale, **parameters}
        for key, value in parameters.items():
            check_value(key, value)
        self.name, self.scale = _name(name), scale
        self._context = context = Context.current(name)
        if name != context.name:
            raise ValueError(f"the chapter {name!r} must be named {context.name!r}")
        _prepare_kernel(context)
        self._record = Record(plain(parameters), name, optcore.__version__)
        self._folder = Folder(context, self._record)
        shell = None if context.in_build else get_ipython()
        self._watch = Watch(shell.user_ns if shell else {}, parameters)
        self._box: DisplayHandle | None = None
        used = ", ".join(f"`{key} = {value!r}`" for key, value in parameters.items())
        outputs.show("", words.say("This run: {values}.", values=used))

    def _keep(self, part: str, entries: Mapping[str, Any]) -> None:
        self._watch.check()
        if self._folder.reopen() and self._box:
            closing.fill_box(self._box, self._record, closing.STALE)
        self._folder.keep(part, entries)

    def _number(self, kind: str, key: str) -> str:
        """Record a label's number, such as ``Figure 4.2``; only ``Figure`` if it is unknown."""
        number = self._context.numbers.get(key, words.say(kind))
        self._keep("numbers", {key: number})
        return number

    def findings(self) -> None:
        """Show the box of this run's findings here. :meth:`finish` fills it in."""
        self._box = DisplayHandle()
        self._box.display({"text/markdown": ""}, raw=True)
        closing.fill_box(self._box, self._record)

    def by_scale(self, *, quick: Any, standard: Any, full: Any) -> Any:
        """The value for this run's scale."""
        return {"quick": quick, "standard": standard, "full": full}[self.scale]

    def rng(self, name: str) -> np.random.Generator:
        """A new generator from `seed` and `name`, so that a cell draws the same numbers again."""
        self._watch.check()
        seed = self._record.parameters.get("seed", 0)
        return np.random.default_rng([seed, zlib.crc32(name.encode())])

    def protocol(self, reported: Mapping[str, Any], /, **values: Any) -> Protocol:
        """Record the experiment's settings, and return them as attributes of one object.

        `reported` holds the report's own. While any differs, experimental claims are ``not
        tested``, and their cards say what the criterion gives for this run.
        """
        answers = self._context.reply.get("protocol", {})
        answers = {name: answers[name] for name in answers if name in values}
        values = replies.corrected(values, answers)
        reported = replies.corrected(reported, {k: answers[k] for k in answers if k in reported})
        self._keep("protocol", plain(values))
        for name in filter(reported.__contains__, values):
            self.departs(difference(name, plain(values[name]), plain(reported[name])), name=name)
        return Protocol(values)

    def departs(self, reason: str, *, name: str = "problems") -> None:
        """Say how this run falls short of the report's experiment, if there is a `reason`."""
        self._record.departures.pop(name, None)
        self._keep("departures", {name: reason} if reason else {})

    def readings(
        self, *choices: Choice, fraction: int | None = None, caption: str = ""
    ) -> Readings:
        """Show the choices that the report leaves open, and return their combinations.

        With `fraction`, only that many, in which values and pairs of values occur about equally.
        """
        answers = self._context.reply.get("choices", {})
        choices = tuple(c.settled(answers[c.name]) if c.name in answers else c for c in choices)
        readings = Readings.of(*choices, fraction=fraction)
        self._record.design = plain([list(reading.values()) for reading in readings])
        self._record.choices.clear()
        for choice in choices:
            kept = {
                part: plain(list(getattr(choice, part).items())) for part in ("values", "beyond")
            }
            self._keep("choices", {choice.name: kept | {"question": choice.question}})
            for text in (choice.name, choice.question) if choice.question else ():
                translate(text, "pt", strict=self._context.translated)
        self.table(choices_table(choices).map(typeset), caption=caption, math=True)
        return readings

    def benchmark(self, name: str, solvers: Any, problems: Any, **options: Any) -> pd.DataFrame:
        """Run :func:`optcore.benchmark` on the build's cores, and :meth:`save` every run.

        `pairwise_sums` is on unless you turn it off, so that our methods round alike elsewhere.
        """
        context = self._context
        keys = ("about", "columns", "feeds", "rerun")
        described = {key: options.pop(key) for key in keys if key in options}
        shared: dict[str, Any] = {"scheduler": context.scheduler, "progress": not context.in_build}
        shared["pairwise_sums"] = True
        if context.store is not None:
            shared |= {"store": Path(context.store, f"{_name(name)}.jsonl")}
            shared |= {"resume": context.resume}
        self._watch.check()
        # At the quick scale, starting workers would take longer than the runs.
        with nullcontext(1) if self.scale == "quick" else context.borrow_cores() as jobs:
            runs = optcore.benchmark(solvers, problems, **{"jobs": jobs, **shared, **options})
        self.save(name, runs, **{"about": "One row for each run, failures included.", **described})
        self._keep("headlines", headlines.summarize(name, runs))
        return runs

    def save(
        self,
        name: str,
        table: pd.DataFrame,
        *,
        about: str = "",
        columns: Mapping[str, str] | None = None,
        feeds: Sequence[str] = (),
        rerun: Callable[..., Any] | None = None,
    ) -> None:
        """Write results/<chapter>/`name`.csv. A named index becomes columns.

        `about` says what a row is, `columns` what those mean that a benchmark's table lacks, and
        `feeds` lists the labels of the tables, figures and claims that are computed from it.
        For ``optcore check``, ``rerun(saved, row)`` makes a row's run again. It returns
        ``{column: (kind, value)}``, with the kinds of :meth:`headline`; or None to skip the row.
        """
        table, known = flat(table, index=any(table.index.names)), RUN_COLUMNS | dict(columns or {})
        self._keep("tables", {_name(name): len(table)})
        meanings = {str(column): known.get(column, "") for column in table}
        self._record.files.pop(name, None)  # a table may be saved again with further columns
        self._folder.write_table(name, table)
        digest = self.saved.checksum(name)
        file = DataFile(about, meanings, list(feeds), digest, name_of(rerun) if rerun else "")
        self._keep("files", {name: file})

    @property
    def saved(self) -> Results:
        """This chapter's ``record``, ``readings`` and each ``table(name)``, as saved so far."""
        return Results(self._record, self._folder.path)

    def programs(self, report: str, table: pd.DataFrame) -> None:
        """Keep rows of programs.csv, with the columns `run`, `quantity`, `theirs` and `ours`."""
        rows = table[["run", "quantity", "theirs", "ours"]].to_dict("records")
        self._keep("programs", {_name(report): plain(rows)})

    def results_of(self, *chapters: str) -> dict[str, Results]:
        """The results of other notebooks, by name: each has a ``record`` and ``table(name)``.

        List them under ``needs`` in _config.yml, so that a build runs those notebooks first.
        """
        pending = [name for name in chapters if name not in self._context.finished]
        if pending and self._context.in_build:
            raise ResultsPending(json.dumps(pending))
        parameters = self._record.parameters
        found = {name: self._context.results_of(name, parameters) for name in chapters}
        for name, results in found.items():
            settings = (results.record.parameters, results.record.protocol, results.record.data)
            self.record_data(name, f"{zlib.crc32(repr(settings).encode()):08x}")
        return found

    def record_data(self, name: str, checksum: str) -> None:
        """Note an input. ``optcore verify`` compares only runs that had the same inputs."""
        self._keep("data", {str(name): str(checksum)})

    def say(self, markdown: str) -> None:
        """Show prose that holds results. A NaN or an unfilled ``{name}`` in it is an error."""
        markdown = typeset(markdown)
        outputs.show(markdown, markdown, prose=True)

    def glue(self, **values: float | str) -> None:
        """Keep values for pages that are not notebooks, as ``{glue:text}`chapter/key:.1%```."""
        self._keep("glue", {key: _scalar(key, value) for key, value in values.items()})

    def headline(self, kind: str, /, **values: float | str) -> None:
        """Keep summary results for ``optcore verify``, which compares them as their `kind` says."""
        kept = {key: headlines.Headline(kind, _scalar(key, value)) for key, value in values.items()}
        self._keep("headlines", kept)

    def figure(self, name: str, figure: Figure, *, caption: str, alt: str) -> None:
        """Show a numbered figure, labelled ``fig-<chapter>-<name>``. The caption is Markdown."""
        label = f"fig-{slug(self.name)}-{slug(_name(name))}"
        outputs.show_figure(label, self._number("Figure", label), figure, typeset(caption), alt)

    def table(
        self,
        table: pd.DataFrame | pd.Series,
        *,
        caption: str = "",
        name: str | None = None,
        formats: Format | Mapping[Any, Format] | None = None,
        math: bool | Collection[Any] = False,
    ) -> None:
        """Show a table; with a caption it is numbered, and labelled ``tab-<chapter>-<name>``.

        `formats` gives a format specification or a function, for all columns or by column.
        Cells are plain text; titles and the `math` columns may hold ``$maths$`` and code.
        A named table is also written, with every digit, to tables/`name`.csv.
        """
        if name and not caption:
            raise ValueError(f"the table {name!r} needs a caption to be referred to")
        label = f"tab-{slug(self.name)}-{slug(_name(name))}" if name else None
        cells, caption = Table(table, formats, math, self._context.language), typeset(caption)
        if caption and not label:  # a permanent link, which no result in the caption may change
            label = "-".join(["tab", slug(self.name), *re.findall(r"[a-z]+", caption.lower())[:8]])
        number = self._number("Table", label) if label else ""
        if name:
            self._keep("shown", {name: " ".join(caption.split())})
            self._folder.write_table(f"tables/{name}", flat(table, index=cells.shows_index))
        outputs.show_table(label, number, cells, caption)

    def source(self, *functions: Any) -> None:
        """Show the source that really runs, without its docstrings."""
        outputs.show_source(functions)

    def claim(self, id: str, *, uses: Collection[str] | None = None, **fields: Any) -> None:
        """Show a verdict card, labelled ``claim-<id>``, and keep its row of claims.csv.

        Give `claim`, `where` and `parts`: a function from :attr:`saved` to a list of
        :class:`Part`, which give the verdict. `program` says whether the author's own program
        bears the claim out, and `reason` is a note. `uses` names the settings that the claim
        rests on, if they are not all of the protocol. `fragile` warns that rounding can change it.

        In place of `parts`, give `reported`, `measured`, `criterion` and `verdict`; a `reason` for
        ``not tested``; and the flags `theorem`, `timed` and `fragile` if they apply. If `verdict`
        comes from :func:`judge`, `measured` may be left out.
        """
        departures = self._record.departures
        causes = [departures[name] for name in departures if uses is None or name in uses]
        if not fields.get("theorem"):
            fields["settled"] = replies.settled(self._context.reply)
        claim, trials = make_claim(id, fields, self.saved, causes, strict=self._context.translated)
        self._keep("claims", {id: claim})
        self._record.readings.pop(id, None)
        self._keep("readings", {id: trials} if trials else {})
        cards.show_card(claim, trials)

    def finish(self, finding: str = "", *, further: Sequence[str] = ()) -> None:
        """Show all verdicts, beside the published ones, and say where the data are.

        `finding` is the chapter's result in a few sentences, for its top and the front page.
        `further` is what it found beyond the report, a sentence each, for the report's page.
        """
        record, context = self._record, self._context
        record.reply = context.reply
        for part in ("choices", "protocol"):
            if unknown := context.reply.get(part, {}).keys() - getattr(record, part).keys():
                raise ValueError(f"the reply gives {unknown.pop()!r}, which {self.name} lacks")
        record.further = {
            typeset(text): typeset(translate(text, "pt", strict=context.translated))
            for text in further
        }
        self._watch.check()
        self._folder.finish(typeset(finding))
        if self._box:
            closing.fill_box(self._box, record)
        closing.show_last_cell(record, Path(context.root), self._folder.earlier)
