"""A case, as the files that it was read from and its options."""

import os
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

from . import _engine
from ._options import CaseOptions, File
from ._result import warn
from ._words import as_argument, lend_tables, words

if TYPE_CHECKING:
    import pypsa


class Case:
    """A grid, its market rules and its owners.

    It keeps a copy of every file that went into it, so it can be pickled, and later
    changes to those files do not reach it.
    """

    firms: list[str]
    """The firms' names, in the order that bids and profits follow."""
    strategies: dict[str, list[tuple[float, float]]]
    """Each firm's bids with their shares of capacity, as on its axis of `payoffs`."""
    warnings: list[str]
    """What was assumed or left out in reading the files."""

    def __init__(
        self, path: File, options: Mapping[str, Any], files: Mapping[Path, bytes]
    ) -> None:
        self._path = as_argument(path)
        self._options, tables = lend_tables(options)
        firms, self.warnings, self._files = _engine.describe(
            self._words(), {**files, **tables}
        )
        self.strategies = dict(firms)
        self.firms = list(self.strategies)

    def __repr__(self) -> str:
        return f"<tacit.Case {self._path!r} with the firms {self.firms}>"

    def _words(self) -> list[str]:
        return [self._path, *words(self._options)]

    def _with(self, options: Mapping[str, Any]) -> "Case":
        if not options:
            return self
        kept = dict(self._options)
        if "owners" in options or "firms" in options:
            kept.update(owners=None, firms=None)
        # A file that is named again is read again.
        paths = (it for it in options.values() if isinstance(it, str | os.PathLike))
        named = {Path(as_argument(it)) for it in paths}
        files = {it: content for it, content in self._files.items() if it not in named}
        return Case(self._path, {**kept, **options}, files)


def announced(case: Case) -> Case:
    warn(case.warnings)
    return case


def load(path: File, **options: Unpack[CaseOptions]) -> Case:
    """Reads a TOML case, or a network: MATPOWER, PSS/E or a PyPSA folder."""
    return announced(Case(path, options, {}))


def from_pypsa(network: "pypsa.Network", **options: Unpack[CaseOptions]) -> Case:
    """Takes a PyPSA network as it is now, by the rules for its CSV folder."""
    with tempfile.TemporaryDirectory() as folder:
        network.export_to_csv_folder(folder)
        exported = Path(folder).glob("*.csv")
        files = {Path("<network>", it.name): it.read_bytes() for it in exported}
    return announced(Case("<network>", options, files))


def example(name: str, **options: Unpack[CaseOptions]) -> Case:
    """One of the built-in cases, such as `five-bus-collusive`."""
    path, text = (
        Path(f"<{name}>.toml"),
        _engine.run(["example", "--", name], {}, None)[1],
    )
    return announced(Case(path, options, {path: text.encode()}))
