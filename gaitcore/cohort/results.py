"""A finished cohort, as Python sees it."""

import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pyarrow as pa

from gaitcore.cohort.layout import KIND, METHODS, Layout, key_of
from gaitcore.cohort.receipts import find_receipt, read_json, read_receipt
from gaitcore.cohort.stored import REMEDY, Stored
from gaitcore.errors import InputError
from gaitcore.io.notices import count
from gaitcore.results.headlines import printable
from gaitcore.results.result import Result, notices_in, tables_beside
from gaitcore.results.table_files import read_parquet
from gaitcore.schema.notices import Notice
from gaitcore.utils.checks import check_choice
from gaitcore.utils.files import PathLike, as_path
from gaitcore.utils.remote import Place, as_place, open_dataset, size_of

if TYPE_CHECKING:
    from pyarrow.dataset import Dataset


@dataclass(frozen=True, repr=False)
class Cohort:
    """What `analyze_cohort` wrote. docs/cohorts.md describes the files and columns.

    Attributes
    ----------
    folder : pathlib.Path
        Where the results are. For a URL, ``str(folder)`` gives it.
    summary : pyarrow.Table
        A row per recording.
    manifest : dict
        The content of cohort.json: the settings, the version and how the last run went.
    """

    folder: Place
    summary: pa.Table
    manifest: dict[str, Any]

    @property
    def persons(self) -> pa.Table:
        """A row per person, or per person and visit, as in persons.csv."""
        self._check_summarized()
        return read_sheet(Layout(self.folder), self.manifest, "persons")

    @property
    def notices(self) -> list[Notice]:
        """About the cohort as a whole, with codes. Each recording's own are in `summary`."""
        return notices_in(self.manifest)

    @property
    def warnings(self) -> list[str]:
        """The texts of `notices`."""
        return list(self.manifest["warnings"])

    @property
    def failures(self) -> dict[str, str]:
        """The reason for each file that failed."""
        files, errors = (self.summary[name].to_pylist() for name in ("file", "error"))
        return {file: error for file, error in zip(files, errors, strict=True) if error is not None}

    def methods_text(self) -> str:
        """Return the paragraph of methods.md: the versions, settings and sources that were used."""
        self._check_summarized()
        return (self.folder / METHODS).read_bytes().decode().partition("\n\n")[2].strip()

    def _check_summarized(self) -> None:
        if "inclusion" not in self.manifest:
            raise InputError(
                f"an earlier release made {self.folder}: run `gaitcore summarize` on it"
            )

    def dataset(self, table: str, *, verify: bool = True) -> "Dataset":
        """Open one table of every recording, without loading it yet.

        Parameters
        ----------
        table : str
            The table's name, such as ``"minutes"``.
        verify : bool
            Whether to go through each file once now, and refuse one that is damaged or foreign.
            Without that, only damage within a page is noticed, when the page is read.

        Returns
        -------
        pyarrow.dataset.Dataset
            A column that a result kept from an earlier run lacks is null in its rows.
        """
        check_choice(table, "table", self.manifest["tables"])
        layout = Layout(self.folder)
        dataset = open_dataset(layout.table_folder(table))
        if verify:
            _verify(layout, table, self.summary["file"].to_pylist(), dataset.files)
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
        stored = Stored(layout, read_receipt(layout.receipt(file)))
        if stored.file != file:
            raise InputError(f"{layout.receipt(file)} is another recording's: {REMEDY}")
        names = tables_beside(stored.receipt["summary"])
        for name in names:
            if name not in self.manifest["tables"] or name not in stored.receipt["table_bytes"]:
                raise InputError(
                    f"{self.folder} lacks the table {name}: run the cohort without --tables"
                )
        return Result(stored.receipt["summary"], **{name: stored.table(name) for name in names})

    def __repr__(self) -> str:
        counts = self.manifest["counts"]
        n_ok, n_all = counts["analysed"] + counts["reused"], sum(counts.values())
        n_others = len(self.summary) - n_all
        return (
            f"{count(n_all, 'recording')}: {n_ok:,} ok "
            f"({counts['reused']:,} from an earlier run), {counts['failed']:,} failed"
            + (f"; {n_others:,} more kept from earlier runs" if n_others else "")
            + f". Results are in {printable(str(self.folder))}"
        )


def load_cohort(folder: PathLike) -> Cohort:
    """Open what `analyze_cohort` or ``gaitcore cohort`` wrote.

    Parameters
    ----------
    folder : path or URL
        The folder that was given as `out`.

    Returns
    -------
    Cohort
        As the last run returned it.
    """
    place = as_place(folder, "folder")
    layout = Layout(place.absolute() if isinstance(place, Path) else place)
    manifest = read_json(layout.manifest, KIND)
    if not manifest.get("finished"):
        raise InputError(f"the run in {folder} has not finished: wait, or run it again to go on")
    return Cohort(layout.root, read_sheet(layout, manifest, "summary"), manifest)


def read_sheet(layout: Layout, manifest: Mapping[str, Any], name: str) -> pa.Table:
    checksum = manifest.get("checksums", {}).get(name)
    return read_parquet(layout.root / f"{name}.parquet", REMEDY, checksum)


def _verify(layout: Layout, table: str, files: list[str], paths: list[str]) -> None:
    """Each recording's file must be as its receipt has it, and there must be no other."""
    names = {Path(path).name for path in paths}
    for file in files:
        receipt, path = find_receipt(layout.receipt(file)), layout.table(table, file)
        if receipt is None or (path.name not in names and table not in receipt["table_bytes"]):
            continue
        if path.name not in names:
            raise InputError(f"{path} is missing: run the cohort again")
        names.remove(path.name)
        if (checksum := receipt.get("checksums", {}).get(table)) is None:
            Stored(layout, receipt).table(table)  # an earlier release wrote no checksums
        if size_of(path) != receipt["table_bytes"].get(table) or checksum not in (None, _crc(path)):
            raise InputError(f"{path} is damaged, changed or another recording's: {REMEDY}")
    for name in sorted(names):
        raise InputError(
            f"{layout.table_folder(table) / name} is no result of this cohort: move it"
        )


def _crc(path: Place) -> int:
    checksum = 0
    with path.open("rb") as file:
        while data := file.read(1 << 22):
            checksum = zlib.crc32(data, checksum)
    return checksum
