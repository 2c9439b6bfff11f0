from decimal import Decimal
from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from gaitcore_c.decode.plain_text import gather, parse_rows


def parsed(cells, separator=","):
    found = parse_rows("\n".join([*cells, ""]).encode(), ord(separator), b"\1", -7.0)
    return found and found[0][0]


@pytest.mark.parametrize("pattern", ["{!r}", "{:.4f}", "{:.18e}", "{:+.6E}", "{:.25f}", "{:.0f}"])
def test_numbers_are_pythons_to_the_last_bit(rng, pattern):
    values = rng.normal(size=20_000) * 10.0 ** rng.integers(-30, 30, 20_000)
    cells = [pattern.format(each) for each in [*values.tolist(), 0.0, -0.0]]
    assert parsed(cells).tobytes() == np.array([float(cell) for cell in cells]).tobytes()


def test_so_are_those_that_lie_half_way(rng):
    values = rng.uniform(1, 2, 5000) * 2.0 ** rng.integers(-3, 63, 5000)
    halves = [(Decimal(each) + Decimal(np.nextafter(each, np.inf))) / 2 for each in values]
    cells = [f"{each:.{digits}e}" for each in halves for digits in (16, 17, 18, 27)]
    cells += ["9007199254740993", "9999999999999999999", "18446744073709551617", "1e999", "1e-999"]
    cells += ["0." + "0" * 30, "0" * 30 + "1.5", ".5", "5."]
    assert_array_equal(parsed(cells), [float(cell) for cell in cells])


@pytest.mark.parametrize(
    "cell", ["-", ".", "1e", "1e+", "1e1234", "1.2.3", "nan", '"1"', "1 2", "0x1", "1" * 70]
)
def test_anything_else_is_left_to_the_general_path(cell):
    assert parsed(["1", cell]) is None


def test_rows_have_numbers_text_and_empty_cells():
    data = b"a b;x; 1,5;\r\n\r\n;y;-2;3\n"
    numbers, [(starts, stops)] = parse_rows(data, ord(";"), bytes([2, 0, 1, 1]), -7.0)
    assert numbers.tolist() == [[1.5, -2], [-7, 3]]
    assert gather(data, starts, stops, 2).tolist() == [b"a ", b""]
    for other in b"a;x;1\n", b"a;x;1;2;3\n", b'"a";x;1;2\n', b"a;x;1;2", b"":
        assert parse_rows(other, ord(";"), bytes([2, 0, 1, 1]), 0) is None


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r", "\n\n"])
@pytest.mark.parametrize("width", range(1, 11))
def test_lines_that_differ_only_in_their_digits(rng, width, ending):
    forms = ["#", "-#.#", "#,##", " +.##", "-##.", "#e#", "", "#" * 15, "#" * 10 + ".######"]
    kinds = [1, *rng.choice([0, 1, 1, 1], width - 1).tolist()]
    shapes = [";".join(["#.#", *rng.choice(forms, width - 1)]) for _ in range(30)]
    lines = [
        "".join(str(rng.integers(10)) if each == "#" else each for each in shape)
        for shape in rng.choice(shapes, 400)
    ]
    found = parse_rows((ending.join(lines) + "\n").encode(), ord(";"), bytes(kinds), -7.0)[0]
    rows = [[float(cell or -7) for cell in line.replace(",", ".").split(";")] for line in lines]
    assert found.tobytes() == np.array(rows).T[np.array(kinds) == 1].tobytes()


def test_any_byte_out_of_shape_is_read_as_it_is_alone():
    usual = b"1700000000.25,-0.125,x\n"
    for at, byte in product(range(len(usual) - 1), set(range(256)) - set(b"\r\n")):
        odd = usual[:at] + bytes([byte]) + usual[at + 1 :]
        texts = odd, usual * 99 + odd + usual * 9
        alone, among = (parse_rows(each, ord(","), b"\1\1\0", 0) for each in texts)
        assert (alone and alone[0][:, 0].tolist()) == (among and among[0][:, 99].tolist())
