import numpy as np
import pytest
from device_files import geneactiv_file, geneactiv_g, geneactiv_page, geneactiv_pages, walk_counts
from numpy.testing import assert_allclose

from gaitcore import InputError

pytestmark = pytest.mark.usefixtures("any_chunks")
COUNTS = walk_counts(3000)


@pytest.mark.parametrize("line_end", [b"\n", b"\r\n", b"\r"])
def test_reads_calibrated_samples_from_the_first_pages_time(read, line_end):
    recording = read(geneactiv_file(geneactiv_pages(COUNTS)).replace(b"\n", line_end))
    assert_allclose(recording.xyz, geneactiv_g(COUNTS), atol=1e-6)
    assert recording.start.isoformat() == "2024-03-30T09:00:00+01:00"
    assert (recording.rate_hz, recording.range_g, recording.warnings) == (100, 8, [])
    assert_allclose(recording.temperature[:, 1], 21.5)


@pytest.mark.parametrize("stated", ["85.7", "85,7"])
def test_85_7_hz_does_not_drift(read, stated):
    recording = read(geneactiv_file(geneactiv_pages(COUNTS, 3.5, stated), stated))
    assert recording.rate_hz == 600 / 7
    assert_allclose(recording.time_s, np.arange(3000) * 7 / 600, atol=1e-9)


def test_the_pages_rate_wins_over_the_headers(read):
    assert read(geneactiv_file(geneactiv_pages(COUNTS, 6, "50"), "100")).rate_hz == 50


def test_follows_page_times_that_creep(read):
    recording = read(geneactiv_file(geneactiv_pages(COUNTS, 3.01)))
    assert_allclose(recording.time_s[::300], np.arange(10) * 3.01, atol=1e-3)
    assert recording.gaps == []


@pytest.mark.parametrize(
    "damage",
    [
        lambda page: page[:-50] + b"?" + page[-49:],
        lambda page: page[:-500] + page[-488:],
        lambda page: page.replace(b"2024-03", b"2024-13"),
    ],
    ids=["not hexadecimal", "lost digits", "no such date"],
)
def test_a_damaged_page_is_a_gap(read, damage):
    pages = geneactiv_pages(COUNTS)
    pages[4] = damage(pages[4])
    recording = read(geneactiv_file(pages))
    assert_allclose(recording.xyz, geneactiv_g(np.delete(COUNTS, np.s_[1200:1500], 0)), atol=1e-6)
    assert [(gap.time_s, gap.duration_s) for gap in recording.gaps] == [pytest.approx((12, 3))]
    assert "about 3 s" in recording.warnings[0]


def test_a_file_cut_inside_a_sample_keeps_the_whole_ones(read):
    recording = read(geneactiv_file(geneactiv_pages(COUNTS))[: -1 - 12 * 100 - 5])
    assert len(recording) == 2899
    assert "cut short" in recording.warnings[0]


def test_a_wild_page_time_is_dropped(read):
    pages = geneactiv_pages(COUNTS)
    pages[5] = geneactiv_page(COUNTS[:300], 50 * 365 * 86400)
    recording = read(geneactiv_file(pages))
    assert (len(recording), recording.duration_s) == (2700, pytest.approx(30))


def test_a_zero_gain_is_refused(read):
    with pytest.raises(InputError, match="gain"):
        read(geneactiv_file(geneactiv_pages(COUNTS)).replace(b"y gain:25734", b"y gain:0"))
