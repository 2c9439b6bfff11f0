"""A finished cohort, as Python sees it."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pyarrow as pa

from gaitcore.cohort.datasets import from_shared
from gaitcore.cohort.layout import KIND, SUMMARY_PARQUET, VERSION, Layout, key_of
from gaitcore.cohort.receipts import read_receipt
from gaitcore.errors import InputError
from gaitcore.pipeline.outcomes import TABLE_OF
from gaitcore.results.headlines import printable
from gaitcore.results.result import Result, tables_beside
from gaitcore.results.table_files import read_parquet
from gaitcore.utils.checks import check_choice
from gaitcore.utils.files import PathLike, as_path, read_versioned

if TYPE_CHECKING:
    from pyarrow.dataset import Dataset

_REMEDY = "delete it and run the cohort again"


@dataclass(frozen=True, repr=False)
class Cohort:
    """What `analyze_cohort` wrote. docs/cohorts.md describes the files and columns.

    Attributes
    ----------
    folder : pathlib.Path
        Where the results are.
    summary : pyarrow.Table
        A row per recording.
    manifest : dict
        The content of cohort.json: the settings, the version and how the last run went.
    """

    folder: Path
    summary: pa.Table
    manifest: dict[str, Any]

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
        """Open one table of every recording, without reading it yet.

        Parameters
        ----------
        table : str
            The table's name, such as ``"minutes"``.

        Returns
        -------
        pyarrow.dataset.Dataset
            A column that a result kept from an earlier run lacks is null in its rows.
        """
        import pyarrow.dataset

        check_choice(table, "table", self.manifest["tables"])
        dataset = pyarrow.dataset.dataset(Layout(self.folder).table_folder(table), format="parquet")
        kept = set(map(key_of, self.manifest.get("kept", ())))
        if not kept or not dataset.files:
            return dataset
        # All that the last run confirmed are alike, so one stands for them.
        parts = {
            key if (key := Path(part.path).stem) in kept else "": part
            for part in dataset.get_fragments()
        }
        schemas = [parts[key].physical_schema for key in sorted(parts)]
        return dataset.replace_schema(pa.unify_schemas(schemas))

    def load(self, file: PathLike) -> Result:
        """Return what `analyze` gave for one recording.

        Parameters
        ----------
        file : str or path
            The recording, named as in the summary's `file` column.

        Returns
        -------
        Result
            Its summary and tables.
        """
        file = file if isinstance(file, str) else as_path(file, "file").as_posix()
        layout = Layout(self.folder)
        if not layout.receipt(file).exists():
            reason = self.failures.get(file, "name it as the summary's file column does")
            raise InputError(f"{self.folder} has no result for {file}: {reason}")
        receipt = read_receipt(layout.receipt(file))
        summary, zone = receipt["summary"], receipt["zone"]
        tables = {}
        for name in tables_beside(summary):
            if name not in self.manifest["tables"] or name not in receipt["table_bytes"]:
                raise InputError(
                    f"{self.folder} lacks the table {name}: run the cohort without --tables"
                )
            table = read_parquet(layout.table(name, file), _REMEDY)
            is_dated = bool(summary["start"]) and TABLE_OF[name].is_dated
            tables[name] = from_shared(table, is_dated, zone)
        return Result(summary, **tables)

    def __repr__(self) -> str:
        counts = self.manifest["counts"]
        n_ok, n_all = counts["analysed"] + counts["reused"], sum(counts.values())
        n_others = len(self.summary) - n_all
        return (
            f"{n_all:,} recording{'' if n_all == 1 else 's'}: {n_ok:,} ok "
            f"({counts['reused']:,} from an earlier run), {counts['failed']:,} failed"
            + (f"; {n_others:,} more kept from earlier runs" if n_others else "")
            + f". Results are in {printable(str(self.folder))}"
        )


def load_cohort(folder: PathLike) -> Cohort:
    """Open what `analyze_cohort` or ``gaitcore cohort`` wrote.

    Parameters
    ----------
    folder : path
        The folder that was given as `out`.

    Returns
    -------
    Cohort
        As the last run returned it.
    """
    layout = Layout(as_path(folder, "folder").absolute())
    manifest = read_versioned(layout.manifest, KIND, VERSION)
    if not manifest.get("finished"):
        raise InputError(f"the run in {folder} has not finished: wait, or run it again to go on")
    return Cohort(layout.root, read_parquet(layout.root / SUMMARY_PARQUET, _REMEDY), manifest)
