"""One function for each command."""

import os
import shlex
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Unpack

import numpy
from numpy.typing import NDArray

from . import _engine
from . import _options as keywords
from ._case import Case
from ._cluster import Client, dispatcher
from ._options import CaseOptions, File, Frame
from ._result import Result, warn
from ._words import as_argument, lend_tables, words

TABLES = (".csv", ".tsv", ".tab", ".xlsx", ".xlsm", ".nfg")


def split(case: Case | File, options: Mapping[str, Any]) -> tuple[Case, dict[str, Any]]:
    """The case under the options that are its own, and the other options."""
    own = {key: it for key, it in options.items() if key in CaseOptions.__annotations__}
    others = {key: it for key, it in options.items() if key not in own}
    return case._with(own) if isinstance(case, Case) else Case(case, own, {}), others


def news(messages: list[str], case: object) -> list[str]:
    """The warnings that were not given when the case was loaded."""
    return [
        it for it in messages if not (isinstance(case, Case) and it in case.warnings)
    ]


def in_order(case: Case, key: str, value: Any) -> Any:
    """A value for each firm may be given by name."""
    if key not in ("benchmark", "bids", "offered") or not isinstance(value, Mapping):
        return value
    if set(value) != set(case.firms):
        raise _engine.InputError(
            f"{key} names {list(value)}, and the firms are {case.firms}"
        )
    return [value[firm] for firm in case.firms]


def as_words(args: Sequence[str]) -> Sequence[str]:
    return shlex.split(args) if isinstance(args, str) else args


def on_case(
    command: list[str],
    given: Case | File,
    options: Mapping[str, Any],
    client: Client | None = None,
) -> Result:
    case, others = split(given, options)
    others, tables = lend_tables(
        {key: in_order(case, key, it) for key, it in others.items()}
    )
    line = [*command, *case._words(), *words(others)]
    with dispatcher(client, case) as dispatch:
        document, text, messages, page = _engine.run(
            line, case._files | tables, dispatch
        )
    warn(news(messages, given))
    return Result(document, text, page)


def on_files(
    command: list[str], options: Mapping[str, Any], files: Mapping[Path, bytes] = {}
) -> Result:
    named, tables = lend_tables(options, owned="order")
    document, text, messages, page = _engine.run(
        [*command, *words(named)], {**files, **tables}, None
    )
    warn(messages)
    return Result(document, text, page)


def audit(
    case: Case | File | Frame,
    *,
    client: Client | None = None,
    **options: Unpack[keywords.AuditOptions],
) -> Result:
    """Says whether the firms can collude, and what it would cost consumers.

    `case` may also be a payoff table. A `client` shares out the hours if there
    are many, and otherwise the slabs of the game.
    """
    if isinstance(case, Frame):
        named, table = lend_tables({"payoffs": case})
        return on_files(["audit", named["payoffs"]], options, table)
    if not isinstance(case, Case) and os.fsdecode(case).lower().endswith(TABLES):
        return on_files(["audit", as_argument(case)], options)
    return on_case(["audit"], case, options, client)


def payoffs(
    case: Case | File, *, client: Client | None = None, **options: Unpack[CaseOptions]
) -> NDArray[numpy.float64]:
    """Every profit, shaped (strategies of firm 1, ..., of firm n, n)."""
    loaded, others = split(case, options)
    with dispatcher(client, loaded) as dispatch:
        line = [*loaded._words(), *words(others)]
        profits, messages = _engine.payoffs(line, loaded._files, dispatch)
    warn(news(messages, case), depth=3)
    shape = [*map(len, loaded.strategies.values()), len(loaded.firms)]
    return numpy.frombuffer(profits, dtype="<f8").reshape(shape)


def write_payoffs(
    case: Case | File, output: File, **options: Unpack[keywords.WriteOptions]
) -> Result:
    """Streams every profit to a .csv, .parquet, .nfg or .npy file."""
    return on_case(["payoffs"], case, {**options, "output": output})


def clear(case: Case | File, **options: Unpack[keywords.ClearOptions]) -> Result:
    """Clears the market once. Without `bids`, all offer at cost."""
    return on_case(["clear"], case, options)


def collude(case: Case | File, **options: Unpack[keywords.ColludeOptions]) -> Result:
    """Finds the most collusive state, without the whole table if need be."""
    return on_case(["collude"], case, options)


def whatif(
    case: Case | File,
    args: Sequence[str] = (),
    **options: Unpack[keywords.WhatifOptions],
) -> Result:
    """Audits a case before and after some changes: keywords, or a remedy's `args`."""
    return on_case(["whatif", *as_words(args)], case, options)


def remedies(
    case: Case | File,
    *,
    client: Client | None = None,
    **options: Unpack[keywords.RemedyOptions],
) -> Result:
    """Searches for the mildest interventions that end collusion."""
    return on_case(["remedies"], case, options, client)


def screen(case: Case | File, **options: Unpack[keywords.ScreenOptions]) -> Result:
    """Gives shares, HHI, pivotal firms, Lerner indices, and conduct and impact."""
    return on_case(["screen"], case, options)


def learn(
    case: Case | File,
    args: Sequence[str] = (),
    *,
    client: Client | None = None,
    **options: Unpack[keywords.LearnOptions],
) -> Result:
    """Simulates firms that learn their bids, after any changes as in `whatif`."""
    return on_case(["learn", *as_words(args)], case, options, client)


def exchange_clear(book: File, **options: Unpack[keywords.ExchangeOptions]) -> Result:
    """Clears a day-ahead exchange's book, a TOML file or a folder."""
    return on_files(["exchange", "clear", as_argument(book)], options)


def exchange_audit(
    book: File, **options: Unpack[keywords.ExchangeAuditOptions]
) -> Result:
    """Audits what the owners of a book's MIC orders may declare."""
    return on_files(["exchange", "audit", as_argument(book)], options)


def auction(file: File, **options: Unpack[keywords.AuctionOptions]) -> Result:
    """Finds the winners of a combinatorial auction."""
    return on_files(["auction", as_argument(file)], options)


def bid_formats(**options: Unpack[keywords.BidFormatOptions]) -> Result:
    """Compares simple, block and multi-part bids."""
    return on_files(["bid-formats"], options)
