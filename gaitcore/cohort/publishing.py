"""Ends a run: writes the sheets, the methods, the page and the manifest, and puts them in place."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict
from typing import Any

from gaitcore.cohort import layout, notices
from gaitcore.cohort.layout import KIND, Layout
from gaitcore.cohort.receipts import write_json
from gaitcore.cohort.results import Cohort
from gaitcore.cohort.rules import Inclusion
from gaitcore.cohort.sheets import Sheets, Written
from gaitcore.cohort.subjects import option_of
from gaitcore.errors import MissingExtraError
from gaitcore.report.cohort_page import render_cohort_report
from gaitcore.schema.notices import Notice, as_json, texts
from gaitcore.utils.remote import Place

OWN_CODES = (notices.DUPLICATES.code, notices.TABLES_LACKING.code, notices.NO_PAGES.code)
"""The notices that are found anew each time."""


def publish(
    where: Layout,
    scratch: Place,
    sheets: Sheets,
    inclusion: Inclusion,
    manifest: dict[str, Any],
    found: Sequence[Notice],
) -> Cohort:
    written = sheets.write(inclusion)
    found = list({each.text: each for each in (*found, *written.notices)}.values())
    n_included = sum(person.reason is None for person in written.people)
    methods = sheets.methods.text((*asdict(inclusion).values(), n_included, len(written.people)))
    (scratch / layout.METHODS).write_bytes(f"# Methods\n\n{methods}\n".encode(errors="replace"))
    names = list(layout.FILES)
    try:
        page = _page(where, written, manifest, texts(found), methods)
        (scratch / layout.REPORT).write_bytes(page)
    except MissingExtraError:
        names.remove(layout.REPORT)
        (where.root / layout.REPORT).unlink(missing_ok=True)
        found.append(notices.NO_PAGES('For a report too, run `pip install "gaitcore[plot]"`.'))
    manifest = manifest | {
        "files": list(layout.FILES),
        "finished": True,
        "inclusion": asdict(inclusion),
        "persons": {"included": n_included, "left_out": len(written.people) - n_included},
        "fields": {k: name for k, (origin, name) in written.headers.items() if origin == "field"},
        "checksums": written.checksums,
        "warnings": texts(found),
        "notices": [*map(as_json, found)],
    }
    write_json(scratch / layout.MANIFEST, KIND, manifest, 1)
    where.publish(scratch, [*names, layout.MANIFEST])
    marks = {"format": f"gaitcore.{KIND}", "version": layout.VERSION}
    return Cohort(where.root, written.summary, marks | manifest)


def _page(
    where: Layout, written: Written, manifest: dict[str, Any], warnings: list[str], methods: str
) -> bytes:
    # The page finds each figure by its own name, whatever the subjects file's fields are called.
    own = {header: name for header, (origin, name) in written.headers.items() if origin == "own"}
    fields = [name for origin, name in written.headers.values() if origin == "field"]
    return render_cohort_report(
        written.summary.select(list(own)).rename_columns(list(own.values())),
        written.people,
        name=os.path.basename(manifest["folder"]),
        fields=[name for name in fields if name != "visit" and not option_of(name)],
        settings=manifest["settings"],
        warnings=warnings,
        methods=methods,
        findings=written.findings,
    )


@contextmanager
def explaining_write_errors(out: Place) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno is None:
            raise
        raise OSError(
            error.errno,
            f"cannot write under {out} ({os.strerror(error.errno)}): put that right and run the "
            "same command again; finished recordings are kept",
        ) from None
