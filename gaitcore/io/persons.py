"""Splits a table of many people into a source for each."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from gaitcore.io.options import check_options
from gaitcore.utils.files import PathLike

if TYPE_CHECKING:
    from gaitcore.io.tables.table import RawTable


@dataclass(frozen=True)
class Person:
    """One person's rows of a table, which `analyze` and `open_source` take. It pickles small."""

    n_rows: int
    digest: str
    """It changes when these rows do, and not when another person's do."""
    table: "Callable[[], RawTable]" = field(repr=False, compare=False)


def split_by_id(source: Any, by: str, folder: PathLike, **options: Any) -> dict[str, Person]:
    """Return a source for each person in a table, in one pass and in bounded memory.

    Parameters
    ----------
    source : path, URL or any table
        A Parquet file or folder, or an Arrow dataset, in which each person's rows lie together is
        read in place. The rows of anything else are copied to `folder`.
    by : str
        The column of ids. Rows without one are left out.
    folder : path
        Whoever reads the sources must be able to reach it. It is the caller's to delete.
    **options
        Those of `read` that the layout of a text file needs.

    Returns
    -------
    dict
        By id, as text, in the order of the table.
    """
    from gaitcore.io.tables.splitting import persons_of

    return persons_of(source, str(by), folder, check_options(**options))
