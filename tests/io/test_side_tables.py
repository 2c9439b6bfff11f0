import pytest

from gaitcore import InputError
from gaitcore.io import parse_number, read_text_table

CLEAN = 'file,weight_kg,axes\nJosé.cwa,72.5,"up=-y,forward=+z"\nb.csv,80\n'
ROWS = [
    {"file": "José.cwa", "weight_kg": "72.5", "axes": "up=-y,forward=+z"},
    {"file": "b.csv", "weight_kg": "80", "axes": ""},
]


@pytest.mark.parametrize("required", [(), ("file",)])
@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("cp1252"),
        CLEAN.replace("\n", "\r"),
        "Subjects\n\n" + CLEAN + ",,\n\n",
        "sep=;\n File ;Weight (kg);AXES;\nJosé.cwa; 72.5;up=-y,forward=+z;\n;;\nb.csv;80;;\n",
    ],
)
def test_reads_however_it_was_saved(write, content, required):
    assert read_text_table(write(content), required) == ROWS


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("name,weight\na,1\n", "no column named file"),
        ("file,File\na,b\n", "two columns"),
        ("file,weight\na,72,5\n", "line 2: more cells"),
        ('file,weight\n"a,72\nb,80\n', "never closed"),
        (b"PK\x03\x04", "save it as CSV"),
    ],
)
def test_refuses_what_it_would_misread(write, content, message):
    with pytest.raises(InputError, match=message):
        read_text_table(write(content), ("file",))


@pytest.mark.parametrize(
    ("text", "number"),
    [
        ("72,5", 72.5),
        (" 1,250 ", 1.25),
        ("1.234,5", 1234.5),
        ("1,234,567", 1234567),
        ("1 234", 1234),
        ("-2E3", -2000),
    ],
)
def test_numbers(text, number):
    assert parse_number(text) == number


@pytest.mark.parametrize("text", ["", "nan", "1e999", "72 kg", "1,2,3", "1_000"])
def test_other_text_is_no_number(text):
    with pytest.raises(InputError, match="the weight must be a number"):
        parse_number(text, "the weight")
