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
        (" 0,250 ", 0.25),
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


@pytest.mark.parametrize(
    ("content", "numbers"),
    [
        ('a,b\n"1,500",2.5\n', [1500, 2.5]),
        ('a,b\n"1,500","2,5"\n', [1.5, 2.5]),
        ('a,b\n"1,500","1,200.5"\n', [1500, 1200.5]),
        ("a;b\n1.500;1.200,5\n", [1500, 1200.5]),
        ("a;b\n1.500;2\n600;3\n", [1500, 2]),
        ("a;b\n1,500;2\n", [1.5, 2]),
        ("a,b\n1.500,2\n600,3\n", [1.5, 2]),
    ],
)
def test_a_files_other_numbers_tell_thousands_from_decimals(write, content, numbers):
    assert list(map(parse_number, read_text_table(write(content))[0].values())) == numbers


def test_a_comma_that_nothing_settles_is_refused(write):
    [row] = read_text_table(write('a,b\n"1,500",2\n'))
    with pytest.raises(InputError, match=r"write 1\.500 or 1500"):
        parse_number(row["a"])


def test_group_names_units_and_totals_are_no_rows(write):
    content = "```\nWho,Energy,\nsubject,watts,weight\n-,W,kg\na,90,70\nTotal,90,70\n```\n"
    assert read_text_table(write(content)) == [{"subject": "a", "watts": "90", "weight": "70"}]


def test_a_guessed_code_page_is_reported(write):
    warnings = []
    read_text_table(write("file,name\na,José\n".encode("cp1252")), warn=warnings.append)
    assert len(warnings) == 1 and "cp1252" in warnings[0]
