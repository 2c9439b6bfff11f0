"""A finished cohort, as Python sees it."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pyarrow as pa

from gaitcore._checks import check_choice
from gaitcore._storage import PathLike, read_versioned
from gaitcore.cohort.datasets import from_shared
from gaitcore.cohort.layout import SUMMARY_PARQUET, VERSION, Layout
from gaitcore.cohort.receipts import read_receipt
from gaitcore.errors import InputError
from gaitcore.pipeline.outcomes import TABLE_OF
from gaitcore.results.headlines import printable
from gaitcore.results.result import Result, tables_beside

if TYPE_CHECKING:
    from pyarrow.dataset import Dataset

KIND = "cohort"


@dataclass(frozen=True, repr=False)
class Cohort:
    """What `analyze_cohort` wrote. docs/cohorts.md describes the files and columns."""

    folder: Path
    summary: pa.Table
    """A row per recording."""
    manifest: dict[str, Any]
    """The content of cohort.json: the settings, the version and how the last run went."""

    @property
    def warnings(self) -> list[str]:
        """About the cohort as a whole. Each recording's own are in `summary`."""
        return list(self.manifest["warnings"])

    @property
    def failures(self) -> dict[str, str]:
        """The reason for each file that failed."""
        files, errors = (self.summary[name].to_pylist() for name in ("file", "error"))
        return {file: error for file, error in zip(files, errors, strict=True) if error is not None}

    def dataset(self, table: str) -> "Dataset":
        """Open one table of every recording, such as ``"minutes"``, without reading it yet."""
        import pyarrow.dataset

        check_choice(table, "table", self.manifest["tables"])
        return pyarrow.dataset.dataset(Layout(self.folder).table_folder(table), format="parquet")

    def load(self, file: PathLike) -> Result:
        """Return what `analyze` gave for one recording, named as in the `file` column."""
        file = file if isinstance(file, str) else Path(file).as_posix()
        layout = Layout(self.folder)
        if not layout.receipt(file).exists():
            reason = self.failures.get(file, "name it as the summary's file column does")
            raise InputError(f"{self.folder} has no result for {file}: {reason}")
        receipt = read_receipt(layout, file)
        summary, zone = receipt["summary"], receipt["zone"]
        names = tables_beside(summary)
        if lacking := [name for name in names if name not in self.manifest["tables"]]:
            raise InputError(
                f"{self.folder} lacks the table {lacking[0]}: run the cohort without --tables"
            )
        tables = {}
        for name in names:
            is_dated = bool(summary["start"]) and TABLE_OF[name].is_dated
            tables[name] = from_shared(_read_parquet(layout.table(name, file)), is_dated, zone)
        return Result(summary, **tables)

    def __repr__(self) -> str:
        counts = self.manifest["counts"]
        n_ok = counts["analysed"] + counts["reused"]
        return (
            f"{len(self.summary):,} recording{'' if len(self.summary) == 1 else 's'}: {n_ok:,} ok "
            f"({counts['reused']:,} from an earlier run), {counts['failed']:,} failed. "
            f"Results are in {printable(str(self.folder))}"
        )


def load_cohort(folder: PathLike) -> Cohort:
    """Open what `analyze_cohort` or ``gaitcore cohort`` wrote."""
    layout = Layout(Path(folder).absolute())
    manifest = read_versioned(layout.manifest, KIND, VERSION)
    if not manifest.get("finished"):
        raise InputError(f"the run in {folder} has not finished: wait, or run it again to go on")
    return Cohort(layout.root, _read_parquet(layout.root / SUMMARY_PARQUET), manifest)


def _read_parquet(path: Path) -> pa.Table:
    import pyarrow.parquet

    try:
        with open(path, "rb") as file:
            return pyarrow.parquet.ParquetFile(file).read()
    except (OSError, pa.ArrowException):
        raise InputError(
            f"{path} is missing or damaged: delete it and run the cohort again"
        ) from None
