"""Decides what becomes of each earlier result: it is reused, replaced, kept or pruned."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace

from gaitcore.cohort import notices
from gaitcore.cohort.inputs import Inputs
from gaitcore.cohort.layout import key_of
from gaitcore.cohort.matching import named
from gaitcore.cohort.receipts import Entry, Receipt, find_receipt, is_current
from gaitcore.cohort.restating import needs_minutes
from gaitcore.cohort.rules import RULE_OPTIONS, Rules
from gaitcore.cohort.task import Task, is_settled, run_task
from gaitcore.pipeline.outcomes import columns_in
from gaitcore.schema.notices import Notice
from gaitcore.utils.remote import Place

_DOCUMENTS = (".json", ".jsonl", ".ndjson", ".xlsx", ".xlsm", ".xls", ".ods", ".zip", ".wav")
_FOR_SEGMENTS = {
    "minutes",
    "epochs",
    *(c.from_rows.table for c in columns_in("days") if c.from_rows),
}
_FAILED = "the last run failed, so these are the results of an earlier one"
_LEFT_OUT = "the last run's pattern or subjects file left it out"
_GONE = "the last run did not find the file"


class Rerun:
    """Hands one entry to `enter` for each recording that is in the run or has results."""

    def __init__(self, inputs: Inputs, scratch: Place, enter: Callable[[Entry], None]) -> None:
        self._inputs, self._scratch, self._enter = inputs, scratch, enter
        self._layout = inputs.request.layout
        self._sizes = self._layout.stored_tables()
        self._changes: dict[str, set[str]] = {}
        self._others: list[str] = []
        self._restated: set[str] = set()
        self.counts = {"analysed": 0, "reused": 0, "failed": 0}
        self.confirmed: list[str] = []
        """Recordings whose results are those of this run's files and settings."""
        self.kept: list[str] = []

    def unfinished(self, tasks: Iterable[Task | Entry]) -> list[Task]:
        """Enter what is settled already, and return the rest."""
        inventory, left = self._inputs.inventory, []
        for file in self._inputs.absent:
            is_there = file in inventory.unwanted or file in inventory.others
            if receipt := self._receipt(file):
                self._keep(Entry(file, receipt, kept=_LEFT_OUT if is_there else _GONE))
        for task in tasks:
            if isinstance(task, Entry):
                self.add(task)
            elif not ((receipt := self._receipt(task.file)) and self._can_reuse(receipt, task)):
                left.append(task)
                if receipt and (changes := _changes(receipt, task)):
                    self._changes[task.file] = changes
            elif is_settled(task, receipt):
                self.add(Entry(task.file, receipt), "reused")
            else:
                self._restated.add(task.file)
                left.append(replace(task, origin=None, n_bytes=0))
        # Largest first, so that no worker starts a long file as the others finish.
        return sorted(left, key=lambda task: (-task.n_bytes, task.file))

    def add(self, entry: Entry, how: str = "analysed") -> None:
        if entry.is_other and self._may_be_other(entry.file):
            return self._others.append(entry.file)
        how = "reused" if entry.file in self._restated else how
        self.counts[how if entry.error is None else "failed"] += 1
        if entry.error is None:
            self.confirmed.append(entry.file)
        elif not self._inputs.request.prune and (receipt := self._receipt(entry.file)):
            return self._keep(replace(entry, receipt=receipt, kept=_FAILED))
        self._enter(entry)

    def _can_reuse(self, receipt: Receipt, task: Task) -> bool:
        """Tell whether the stored tables give what analysing the file again would."""
        key, needed = key_of(task.file), set(task.tables)
        with suppress(OSError, KeyError, TypeError):
            if task.rules.segments and task.rules.segments != Rules.of(receipt).segments:
                needed |= _FOR_SEGMENTS
            needed |= {"minutes"} if needs_minutes(receipt, task.rules) else set()
            return bool(
                task.origin
                and not (_changes(receipt, task) or receipt["lacking"])
                and all(self._sizes[name][key] == receipt["table_bytes"][name] for name in needed)
                and task.origin.is_unchanged(receipt["input"])
            )
        return False

    def notices(self) -> list[Notice]:
        found = []
        if self._others:
            text = "Files passed over, because they hold no acceleration"
            found.append(notices.FILES_PASSED_OVER(f"{text}: {named(sorted(self._others))}."))
        if redone := [self._changes[file] for file in self.confirmed if file in self._changes]:
            text = (
                f"Earlier results were replaced for {len(redone):,} of the recordings, because "
                f"these differ: {', '.join(sorted(set().union(*redone)))}."
            )
            found.append(notices.RESULTS_REPLACED(text))
        if self.kept:
            text = (
                "Files that failed, have gone or were left out, whose earlier results stay in the "
                f"tables and sheets: {named(sorted(self.kept))}. --prune removes them."
            )
            found.append(notices.RESULTS_KEPT(text))
        return found

    def _may_be_other(self, file: str) -> bool:
        """Tell whether nothing but a suffix that notes have too made it seem a recording."""
        inputs = self._inputs
        is_asked_for = inputs.request.pattern is not None or file in inputs.subjects.by_file
        return file.lower().endswith(_DOCUMENTS) and not (is_asked_for or self._receipt(file))

    def _keep(self, entry: Entry) -> None:
        """A kept result follows this run's rules too, if its tables allow."""
        self.kept.append(entry.file)
        task = self._inputs.restating(entry.file, self._scratch)
        if entry.receipt and not is_settled(task, entry.receipt):
            restated = run_task(task)
            why = f"{entry.kept}; it has the earlier rules, as {restated.error}"
            entry = (
                replace(entry, receipt=restated.receipt)
                if restated.receipt
                else replace(entry, kept=why)
            )
        self._enter(entry)

    def _receipt(self, file: str) -> Receipt | None:
        return find_receipt(self._layout.receipt(file))


def _changes(receipt: Receipt, task: Task) -> set[str]:
    before, now = receipt["settings"], task.settings or {}
    changes = {name for name in (*before, *now) if before.get(name) != now.get(name)}
    return (changes if is_current(receipt) else changes | {"gaitcore's version"}) - {*RULE_OPTIONS}
