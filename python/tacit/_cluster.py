"""Hands the engine's jobs to Dask, which schedules them and retries what is lost."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Protocol

from . import _engine
from ._case import Case

Dispatch = Callable[[list[bytes]], Iterator[bytes]]


class Client(Protocol):
    """A `distributed.Client`."""

    def submit(self, *args: Any, **kwargs: Any) -> Any: ...
    def map(self, *args: Any, **kwargs: Any) -> Any: ...
    def cancel(self, *args: Any, **kwargs: Any) -> Any: ...


class Worker:
    """A case on its way to a worker, who reads it once for all its jobs."""

    def __init__(self, words: list[str], files: dict[Path, bytes]) -> None:
        self.recipe = words, files
        self.engine = _engine.Worker(words, files)

    def __reduce__(self) -> tuple[Any, ...]:
        return Worker, self.recipe

    def __sizeof__(self) -> int:
        return sum(map(len, self.recipe[1].values()))


def work(job: bytes, worker: Worker) -> bytes:
    return worker.engine.work(job)


@contextmanager
def dispatcher(client: Client | None, case: Case | None) -> Iterator[Dispatch | None]:
    """Whatever is left on the cluster at the end is cancelled."""
    if client is None or case is None:
        yield None
        return
    # Unlike scattered data, a task's result can be made again if its worker dies.
    worker = client.submit(Worker, case._words(), case._files, pure=False)
    waiting: list[Any] = []

    def dispatch(jobs: list[bytes]) -> Iterator[bytes]:
        waiting[:] = client.map(work, jobs, worker=worker, pure=False)[::-1]
        while waiting:
            answer = waiting[-1].result()
            waiting.pop()
            yield answer

    try:
        yield dispatch
    finally:
        client.cancel([worker, *waiting])
