"""Keeps a recording's events; those that can be many as columns."""

from typing import Any

from gaitcore.pipeline.column_log import ColumnLog
from gaitcore.pipeline.feeding import KEPT_QUEUES, RecordLog
from gaitcore.pipeline.outcomes import QUEUES
from gaitcore.schema.records import ColumnarRows, Records

_MANY = [QUEUES[name] for name in KEPT_QUEUES - {"seconds"} if QUEUES[name].most_per_s]
_FEW = frozenset(name for name in KEPT_QUEUES if not QUEUES[name].most_per_s)


class EventLog:
    def __init__(self, expected_s: float, keeps_details: bool = True) -> None:
        self._few = RecordLog(_FEW)
        self._many = {
            queue.name: ColumnLog(queue, expected_s, () if keeps_details else queue.details.split())
            for queue in _MANY
        }

    def add(self, found: Records) -> Records:
        for name, log in self._many.items():
            if len(rows := getattr(found, name)):
                log.add(rows)
        return self._few.add(found)

    def records(self) -> Records:
        many: dict[str, Any] = {k: ColumnarRows(log.columns()) for k, log in self._many.items()}
        return self._few.records()._replace(**many)
