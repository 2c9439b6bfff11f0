"""However a table was saved, it reads as the clean file does."""

import gzip
import re

import numpy as np
import pytest
from device_files import text_file, walk_counts, zip_file
from numpy.testing import assert_allclose

from gaitcore import InputError

XYZ = (walk_counts(400) / 256).round(3)
TIME_S = np.arange(400) / 50
CLEAN = text_file("time,x,y,z", TIME_S, *XYZ.T)
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
BODY = CLEAN.partition("\n")[2]


def each_line(change, text=CLEAN):
    return "".join(change(line) + "\n" for line in text.splitlines())


def each_cell(change, text=CLEAN):
    return re.sub("[^,\n]+", lambda cell: change(cell[0]), text)


def inserted(line):
    lines = CLEAN.splitlines(keepends=True)
    return "".join([*lines[:150], line + "\n", *lines[150:]])


SAVED = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "cp1252": ("Größe: 1,80\n" + each_line(lambda line: line + ",°C")).encode("cp1252"),
    "cp932": each_line(lambda line: "表示," + line).encode("cp932"),
    "gzip": gzip.compress(CLEAN.encode()),
    "two gzip members": gzip.compress(CLEAN[:999].encode()) + gzip.compress(CLEAN[999:].encode()),
    "zip": zip_file({"walk/a.csv": CLEAN, "__MACOSX/walk/._a.csv": "?"}),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "cr cr lf": CLEAN.replace("\n", "\r\r\n"),
    "no last line end": CLEAN.rstrip(),
    "tail of zeros": CLEAN + "\0" * 3000,
    "decimal commas": EUROPEAN,
    "tabs and decimal commas": EUROPEAN.replace(";", "\t"),
    "quoted decimal commas": each_cell(lambda cell: f'"{cell}"').replace(".", ","),
    "the same without a header": each_cell(lambda cell: f'"{cell}"', BODY).replace(".", ","),
    "bars": CLEAN.replace(",", "|"),
    "aligned with blanks": each_cell(lambda cell: cell.rjust(9)).replace(",", ""),
    "padded": CLEAN.replace(",", " , "),
    "sep line": "sep=;\n" + EUROPEAN,
    "titles": "Walk test, left hip, day 2\n\nsubject,1,2,3\n,,,\n" + CLEAN,
    "commented header": "# made by a logger\n# " + CLEAN,
    "blank rows": inserted("\n,,,\n   ") + ",,,\n\n",
    "comment": inserted("# button pressed"),
    "repeated header": inserted("time,x,y,z"),
    "capitals": CLEAN.upper(),
    "units row": "time,x,y,z\ns,g,g,g\n" + BODY,
    "no header": BODY,
    "title and no header": "Exported data\n" + BODY,
    "reversed columns": each_line(lambda line: ",".join(line.split(",")[::-1])),
    "extra columns": each_line(lambda line: f'"a, ""b""",{line},7'),
    "line break in a cell": each_line(lambda line: f"n,{line}").replace("n,1.0,", '"a\nb",1.0,'),
    "stray quotation mark": each_line(lambda line: f"{line},n").replace(",n\n1.0,", ',"n\n1.0,'),
    "ragged": CLEAN.replace("\n1.0,", ",turned\n1.0,"),
    "trailing separator": "time,x,y,z\n" + each_line(lambda line: line + ",", BODY),
    "row numbers from R": "time,x,y,z\n"
    + text_file("", [f'"{n + 1}"' for n in range(400)], BODY.split()),
    "index from pandas": text_file(",time,x,y,z", range(400), BODY.split()),
    "exponents": "time,x,y,z\n" + each_cell(lambda cell: f"{float(cell):.6E}", BODY),
    "typographic minus": CLEAN.replace("-", "\N{MINUS SIGN}"),
    "negatives in brackets": re.sub(r"-([\d.]+)", r"(\1)", CLEAN),
    "full-width digits": CLEAN.replace("7", "\N{FULLWIDTH DIGIT SEVEN}"),
}


@pytest.mark.parametrize("any_chunks", ["in pieces"], indirect=True)
@pytest.mark.parametrize("way", SAVED)
def test_reads_as_the_clean_file(read, any_chunks, way):
    recording = read(SAVED[way])
    assert_allclose(recording.xyz, XYZ, atol=1e-12)
    assert_allclose(recording.time_s, TIME_S, atol=1e-9)
    assert (recording.rate_hz, recording.gaps, recording.warnings) == (50, [], [])


@pytest.mark.usefixtures("any_chunks")
def test_decimal_commas_after_thousands_of_whole_numbers(read):
    xyz = np.vstack([np.tile([0, 1, 0], (5000, 1)), XYZ])
    cells = [[f"{value:g}".replace(".", ",") for value in axis] for axis in xyz.T.tolist()]
    recording = read(text_file("ms;x;y;z", range(0, 10 * len(xyz), 10), *cells, separator=";"))
    assert_allclose(recording.xyz, xyz)


@pytest.mark.parametrize("mark", [",", ".", " ", "'"])
def test_thousands_separators(read, mark):
    columns = [
        [f"{value:,.0f}".replace(",", mark) for value in 1000 * each] for each in (TIME_S, *XYZ.T)
    ]
    recording = read(text_file("t (ms);x (mg);y (mg);z (mg)", *columns, separator=";"))
    assert_allclose(recording.xyz, XYZ)
    assert_allclose(recording.time_s, TIME_S)


@pytest.mark.parametrize("top", ["x,y,z\n", "", "0,0,1\n" * 3000], ids=["names", "none", "late"])
def test_commas_that_do_both_jobs_are_refused(read, top):
    with pytest.raises(InputError, match="commas both separate"):
        read(top + text_file("", *XYZ.T).replace(".", ","), rate_hz=50)


def test_each_finding_can_be_overridden(read):
    text = "x,y,z\n1,2,3\n" + text_file("k:a:b:c", range(400), *(XYZ.T * 512), separator=":")
    options = {"skip_rows": 2, "separator": ":", "encoding": "cp500", "decimal": ".", "units": 512}
    recording = read(
        text.encode("cp500"), columns="C,2,b", time_column="k", time_unit="ms", **options
    )
    assert_allclose(recording.xyz, XYZ[:, [2, 0, 1]])
    assert recording.rate_hz == 1000


@pytest.mark.parametrize("cell", ["NaN", "", "n/a", "#DIV/0!", "inf", "1e30", "0.9x"])
def test_a_cell_without_a_number_is_missing_data(read, cell):
    x = [*XYZ[:100, 0], cell, *XYZ[101:, 0]]
    recording = read(text_file("x,y,z", x, XYZ[:, 1], XYZ[:, 2]), rate_hz=50)
    assert_allclose(recording.time_s, np.delete(TIME_S, 100))
    assert recording.gaps == []
    assert recording.warnings[0].startswith("1 row (0.02 s)")


@pytest.mark.usefixtures("any_chunks")
@pytest.mark.parametrize(("empty_rows", "gap_s"), [(2, 0), (3000, 60)])
def test_without_times_only_many_empty_rows_are_samples(read, empty_rows, gap_s):
    before, after = text_file("x,y,z", *XYZ[:200].T), text_file("", *XYZ[200:].T)
    recording = read(before + ",,\n" * empty_rows + after + ",,\n" * 50, rate_hz=50)
    assert_allclose(recording.xyz, XYZ)
    assert recording.duration_s == pytest.approx(8 + gap_s)


def test_a_file_cut_inside_a_row_says_so(read):
    recording = read(CLEAN[: CLEAN.rindex(",")])
    assert len(recording) == 399
    assert recording.warnings == ["skipped 1 line that held no complete row"]


def test_a_truncated_gzip_drops_the_number_that_it_cut(read):
    packed = gzip.compress(CLEAN.encode())
    for size in range(1500, 1510):
        recording = read(packed[:size])
        assert_allclose(recording.xyz, XYZ[: len(recording)])
        assert "cut short" in recording.warnings[0]
