import gzip

import numpy as np
import pytest
from device_files import START, cwa_file, cwa_sector, cwa_sectors, walk_counts
from numpy.testing import assert_allclose, assert_array_equal

from gaitcore import InputError
from gaitcore.io import open_source

pytestmark = pytest.mark.usefixtures("any_chunks")
COUNTS = walk_counts(3600)


@pytest.mark.parametrize("layout", [0x30, 0x32, 0x62])
@pytest.mark.parametrize("fraction", [True, False])
def test_samples_get_their_true_times(read, layout, fraction):
    recording = read(cwa_file(cwa_sectors(COUNTS, 97.6, layout=layout, fraction=fraction)))
    assert_array_equal(recording.xyz, COUNTS / 256)
    assert_allclose(recording.time_s, np.arange(3600) / 97.6, atol=0.03)
    assert recording.rate_hz == pytest.approx(97.6, abs=0.5)
    assert (recording.start, recording.gaps, recording.warnings) == (START, [], [])


def test_describes_the_device(read):
    recording = read(gzip.compress(cwa_file(cwa_sectors(COUNTS))))
    expected = {"device": "AX3", "serial": "4321", "location": "left wrist", "nominal_rate_hz": 100}
    assert expected.items() <= recording.metadata.items()
    assert recording.range_g == 8
    assert_array_equal(recording.temperature[:, 1], 25)


def test_a_restart_is_a_gap_that_no_time_is_stretched_across(read):
    later = cwa_sectors(COUNTS[1200:], 100, first_s=255)
    later[0] = cwa_sector(COUNTS[1200:1320], 255, 0, events=1)
    recording = read(cwa_file(cwa_sectors(COUNTS[:1200], 100) + later))
    expected_s = np.arange(3600) / 100 + 243 * (np.arange(3600) >= 1200)
    assert_allclose(recording.time_s, expected_s, atol=1e-3)
    [gap] = recording.gaps
    assert (gap.time_s, gap.duration_s) == pytest.approx((12, 243), abs=1e-3)


@pytest.mark.parametrize(
    "damage",
    [
        lambda s: s[:99] + b"?" + s[100:],
        lambda s: b"??" + s[2:],
        lambda s: s[:300],
        lambda s: bytes(512),
    ],
    ids=["checksum", "tag", "lost bytes", "zeroed"],
)
def test_damaged_sectors_are_left_out_and_reported(read, damage):
    sectors = cwa_sectors(COUNTS, 100)
    for at in (0, 9, 10, 29):
        sectors[at] = damage(sectors[at])
    recording = read(cwa_file(sectors))
    kept = np.r_[120:1080, 1320:3480]
    assert_array_equal(recording.xyz, COUNTS[kept] / 256)
    assert_allclose(recording.time_s, (kept - 120) / 100, atol=1e-3)
    assert [round(gap.duration_s, 2) for gap in recording.gaps] == [2.4]
    [warning] = recording.warnings
    assert f"{4 * len(sectors[0]):,} bytes" in warning


@pytest.mark.parametrize("at", [0, 15, 29])
def test_one_wild_clock_costs_one_sector(read, at):
    sectors = cwa_sectors(COUNTS, 100)
    sectors[at] = cwa_sector(COUNTS[:120], 30 * 365 * 86400, at)
    recording = read(cwa_file(sectors))
    assert len(recording) == 3480
    assert recording.duration_s < 36.1
    assert recording.start.year == START.year
    assert recording.warnings == ["dropped 120 samples with a wild timestamp"]


def test_a_reset_clock_loses_no_samples(read):
    reset = cwa_sectors(COUNTS[1200:], 100, first_s=-20 * 365 * 86400)
    recording = read(cwa_file(cwa_sectors(COUNTS[:1200], 100) + reset))
    assert_allclose(recording.time_s, np.arange(3600) / 100, atol=1e-3)
    assert "clock steps back" in recording.warnings[0]


def test_a_truncated_gzip_gives_its_beginning(read):
    packed = gzip.compress(cwa_file(cwa_sectors(COUNTS)))
    recording = read(packed[: len(packed) // 2])
    assert 1200 < len(recording) < 2000
    assert_array_equal(recording.xyz, COUNTS[: len(recording)] / 256)
    assert "cut short" in recording.warnings[0]


def test_a_header_alone_is_refused(read):
    with pytest.raises(InputError, match="Axivity file holds no sound samples"):
        read(cwa_file([]))


def test_options_meant_for_text_are_ignored_aloud(read):
    recording = read(cwa_file(cwa_sectors(COUNTS)), rate_hz=50, units="mg")
    assert recording.rate_hz == pytest.approx(98.5, abs=0.1)
    assert recording.warnings[0].startswith("ignored rate_hz, units")


def oldest(sector):
    """No rate code, the rate in place of the anchor, no temperature and no checksum."""
    old = bytearray(sector)
    old[20:22], old[24], old[26:28], old[510:] = bytes(2), 0, b"\x64\0", bytes(2)
    return bytes(old)


def test_the_oldest_sectors_are_read_and_have_no_temperature(read):
    counts = walk_counts(2400)
    sectors = cwa_sectors(counts, 100, layout=0x32, fraction=False)
    recording = read(cwa_file(map(oldest, sectors)))
    assert_allclose(recording.xyz, counts / 256)
    assert_allclose(recording.time_s, np.arange(2400) / 100, atol=0.5)  # stamps are whole seconds
    assert recording.rate_hz == 100
    assert (recording.temperature, recording.range_g, recording.gaps) == (None, None, [])


def test_in_a_newer_file_a_sector_without_a_checksum_is_damage(read):
    sectors = cwa_sectors(walk_counts(1200))
    sectors[4] = oldest(sectors[4])
    recording = read(cwa_file(sectors))
    assert (len(recording), len(recording.gaps)) == (1080, 1)


def test_glimpses_are_stretches_from_all_over_the_file(write):
    counts = walk_counts(12_000)
    source = open_source(write(cwa_file(cwa_sectors(counts, 100))))
    [block] = source.glimpses(3, 2.0)
    expected = np.vstack([counts[first : first + 200] for first in (0, 49 * 120, 98 * 120)])
    assert_allclose(block.xyz, expected / 256)
    assert block.temperature_c.tolist() == [25] * 3
