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

FILES = {
    "bids",
    "checkpoint",
    "costs",
    "html",
    "loads",
    "output",
    "owners",
    "payoffs",
    "prices",
}


def as_argument(path: str | os.PathLike[str]) -> str:
    """A path that cannot be taken for a flag."""
    text = os.path.expanduser(os.fsdecode(path))
    return f"./{text}" if text.startswith("-") else text


def is_list(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str)


def spelled(value: Any) -> str:
    return ",".join(map(spelled, value)) if is_list(value) else str(value)


def spelled_change(key: str, change: Any) -> str:
    if not is_list(change):
        return str(change)
    parts = list(change)
    if key in ("add_line", "line_limit") and parts and is_list(parts[0]):
        parts[0] = "-".join(map(str, parts[0]))
    return CHANGES[key].join(map(spelled, parts))


def values_of(key: str, value: Any) -> list[str]:
    """What follows each use of a flag."""
    if key in CHANGES and is_list(value):
        changes = list(value.items() if isinstance(value, Mapping) else value)
        is_whole = [is_list(it) or CHANGES[key] in str(it) for it in changes]
        return [
            spelled_change(key, it) for it in (changes if all(is_whole) else [changes])
        ]
    if isinstance(value, Mapping):
        return [
            spelled(part) if name is None else f"{name}={spelled(part)}"
            for name, part in value.items()
        ]
    return [spelled(value)]


def as_table(key: str, value: Any, owned: str) -> str | None:
    """The CSV of a DataFrame, or of owners with what they own."""
    if key == "owners" and hasattr(value, "to_csv") and value.ndim == 1:
        return str(value.rename("firm").rename_axis(owned).to_csv())
    if hasattr(value, "to_csv") and (value.ndim == 2 or key == "loads"):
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
        elif key in FILES and isinstance(value, str | os.PathLike):
            named[key] = os.path.expanduser(value)
        elif key in ("costs", "loads", "owners", "payoffs") and is_list(value):
            raise TypeError(
                f"{key} takes a path, or a DataFrame with the file's columns"
            )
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
