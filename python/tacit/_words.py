"""Keywords to the command line's words, and tables in memory to files."""

import csv
import io
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy

# The changes that may be given many times, each with what joins its parts.
CHANGES = {
    "cap": "=",
    "line_limit": "=",
    "divest": "=",
    "contract": "=",
    "entrant": ":",
    "add_line": ":",
}


def as_argument(path: str | os.PathLike[str]) -> str:
    """A path that cannot be taken for a flag."""
    text = os.fspath(path)
    return f"./{text}" if text.startswith("-") else text


def is_list(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str)


def spelled(value: Any) -> str:
    if isinstance(value, os.PathLike):
        return str(os.fspath(value))
    return ",".join(map(spelled, value)) if is_list(value) else str(value)


def values_of(key: str, value: Any) -> list[str]:
    """What follows each use of a flag."""
    if isinstance(value, Mapping):
        return [
            spelled(part) if name is None else f"{name}={spelled(part)}"
            for name, part in value.items()
        ]
    if key not in CHANGES or not is_list(value):
        return [spelled(value)]
    # A tuple of parts is one change, and anything else is several.
    is_one = isinstance(value, tuple) and not all(
        is_list(part) or CHANGES[key] in str(part) for part in value
    )
    return [
        CHANGES[key].join(map(spelled, change)) if is_list(change) else str(change)
        for change in ([value] if is_one else value)
    ]


def as_table(key: str, value: Any, owned: str) -> str | None:
    """The CSV of a DataFrame, or of owners with what they own."""
    if hasattr(value, "to_csv") and (value.ndim == 2 or key in ("owners", "loads")):
        # A plain count of rows says nothing.
        counts_rows = value.index.name is None and value.index.dtype.kind == "i"
        return str(value.to_csv(index=not counts_rows))
    if key == "owners" and isinstance(value, Mapping):
        text = io.StringIO()
        rows = [
            (item, firm)
            for firm, items in value.items()
            for item in (items if is_list(items) else [items])
        ]
        csv.writer(text).writerows([(owned, "firm"), *rows])
        return text.getvalue()
    return None


def lend_tables(
    options: Mapping[str, Any], owned: str = "unit"
) -> tuple[dict[str, Any], dict[Path, bytes]]:
    """The options with a file's name in place of each table, and those files."""
    named, files = dict(options), {}
    for key, value in options.items():
        if (table := as_table(key, value, owned)) is not None:
            named[key] = f"<{key}>.csv"
            files[Path(named[key])] = table.encode()
        elif is_list(value) and iter(value) is value:
            named[key] = list(value)
    return named, files


def words(options: Mapping[str, Any]) -> list[str]:
    found = []
    for key, value in options.items():
        flag = "--" + key.replace("_", "-")
        if isinstance(value, bool | numpy.bool_) or value is None:
            found += [flag] if value else []
        elif key == "pair":
            found += [flag, *value]
        else:
            found += [f"{flag}={text}" for text in values_of(key, value)]
    return found
