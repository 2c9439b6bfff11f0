"""A progress bar with the time left, or a line now and then when stderr is a log."""

import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from gaitcore.cohort.receipts import Entry
from gaitcore.cohort.task import Task
from gaitcore.results.headlines import span

_LOG_EVERY_S = 30.0


class _Headway:
    def __init__(self, tasks: Sequence[Task]) -> None:
        # Time goes with bytes, not with files.
        self._sizes = {task.file: task.n_bytes + 1 for task in tasks}
        self.total_bytes = sum(self._sizes.values())
        self.done_bytes = self._n_done = self._n_failed = 0
        self._began_s = time.monotonic()

    def add(self, entry: Entry) -> None:
        self.done_bytes += self._sizes[entry.file]
        self._n_done += 1
        self._n_failed += entry.error is not None

    def __str__(self) -> str:
        words = [f"{self._n_done:,} of {len(self._sizes):,} recordings"]
        words += [f"{self._n_failed:,} failed"] if self._n_failed else []
        elapsed_s = time.monotonic() - self._began_s
        if self.done_bytes == self.total_bytes:
            words.append(f"in {span(elapsed_s)}")
        elif self.done_bytes:
            words.append(f"about {span(elapsed_s * (self.total_bytes / self.done_bytes - 1))} left")
        return ", ".join(words)


@contextmanager
def showing_progress(tasks: Sequence[Task], is_wanted: bool) -> Iterator[Callable[[Entry], None]]:
    if not is_wanted or not tasks:
        yield lambda entry: None
        return
    headway = _Headway(tasks)
    if sys.stderr.isatty() or "ipykernel" in sys.modules:
        from rich.console import Console
        from rich.progress import BarColumn, Progress, TaskProgressColumn

        console = Console(stderr=True)
        columns = (BarColumn(), TaskProgressColumn(), "{task.description}")
        with Progress(*columns, console=console, refresh_per_second=4) as bar:
            row = bar.add_task(str(headway), total=headway.total_bytes)

            def move_bar(entry: Entry) -> None:
                headway.add(entry)
                bar.update(row, completed=headway.done_bytes, description=str(headway))

            yield move_bar
        return
    due_s = 0.0

    def log(entry: Entry) -> None:
        nonlocal due_s
        headway.add(entry)
        if time.monotonic() >= due_s or headway.done_bytes == headway.total_bytes:
            print(headway, file=sys.stderr, flush=True)
            due_s = time.monotonic() + _LOG_EVERY_S

    yield log
