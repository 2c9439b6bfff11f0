"""Decides what becomes of each earlier result: it is reused, replaced, kept or pruned."""

from collections.abc import Callable, Iterable
from dataclasses import replace

from gaitcore.cohort.inputs import Inputs
from gaitcore.cohort.matching import named
from gaitcore.cohort.receipts import Receipt, find_receipt, is_current
from gaitcore.cohort.task import Outcome, Task

_DOCUMENTS = (".json", ".jsonl", ".ndjson", ".xlsx", ".xlsm", ".xls", ".ods", ".zip", ".wav")
_FAILED = "the last run failed, so these are the results of an earlier one"
_LEFT_OUT = "the last run's pattern or subjects file left it out"
_GONE = "the last run did not find the file"


class Rerun:
    """Hands one outcome to `enter` for each recording that is in the run or has results."""

    def __init__(self, inputs: Inputs, enter: Callable[[Outcome], None]) -> None:
        self._inputs, self._enter = inputs, enter
        self._changes: dict[str, set[str]] = {}
        self._others: list[str] = []
        self.counts = {"analysed": 0, "reused": 0, "failed": 0}
        self.confirmed: list[str] = []
        """Recordings whose results are those of this run's files and settings."""
        self.kept: list[str] = []

    def unfinished(self, tasks: Iterable[Task | Outcome]) -> list[Task]:
        """Enter what is settled already, and return the rest."""
        listing, left = self._inputs.listing, []
        for file in self._inputs.absent:
            is_there = file in listing.unwanted or file in listing.others
            if receipt := self._receipt(file):
                self._keep(Outcome(file, receipt, kept=_LEFT_OUT if is_there else _GONE))
        for task in tasks:
            if isinstance(task, Outcome):
                self.add(task)
            elif (receipt := self._receipt(task.file)) and task.is_done_by(receipt):
                self.add(Outcome(task.file, receipt), "reused")
            else:
                left.append(task)
                if receipt and (changes := _changes(receipt, task)):
                    self._changes[task.file] = changes
        # Largest first, so that no worker starts a long file as the others finish.
        return sorted(left, key=lambda task: (-task.n_bytes, task.file))

    def add(self, outcome: Outcome, how: str = "analysed") -> None:
        if outcome.is_other and self._may_be_other(outcome.file):
            return self._others.append(outcome.file)
        self.counts[how if outcome.error is None else "failed"] += 1
        if outcome.error is None:
            self.confirmed.append(outcome.file)
        elif not self._inputs.prune and (receipt := self._receipt(outcome.file)):
            return self._keep(replace(outcome, receipt=receipt, kept=_FAILED))
        self._enter(outcome)

    def warnings(self) -> list[str]:
        warnings = []
        if self._others:
            names = named(sorted(self._others))
            warnings.append(f"Files passed over, because they hold no acceleration: {names}.")
        if redone := [self._changes[file] for file in self.confirmed if file in self._changes]:
            warnings.append(
                f"Earlier results were replaced for {len(redone):,} of the recordings, because "
                f"these differ: {', '.join(sorted(set().union(*redone)))}."
            )
        if self.kept:
            warnings.append(
                "Files that failed, have gone or were left out, whose earlier results stay in the "
                f"tables and sheets: {named(sorted(self.kept))}. --prune removes them."
            )
        return warnings

    def _may_be_other(self, file: str) -> bool:
        """Tell whether nothing but a suffix that notes have too made it seem a recording."""
        is_asked_for = self._inputs.pattern is not None or file in self._inputs.subjects.by_file
        return file.lower().endswith(_DOCUMENTS) and not (is_asked_for or self._receipt(file))

    def _keep(self, outcome: Outcome) -> None:
        self.kept.append(outcome.file)
        self._enter(outcome)

    def _receipt(self, file: str) -> Receipt | None:
        return find_receipt(self._inputs.layout.receipt(file))


def _changes(receipt: Receipt, task: Task) -> set[str]:
    before, now = receipt["settings"], task.settings
    changes = {name for name in (*before, *now) if before.get(name) != now.get(name)}
    return changes if is_current(receipt) else changes | {"gaitcore's version"}
