"""The cohort's page in a real browser, with 5,000 people: copies of a few simulated ones."""

import shutil

import numpy as np
import pytest

import gaitcore as gc
from gaitcore.cohort import local, publishing

sync_api = pytest.importorskip("playwright.sync_api", reason="needs playwright, to drive a browser")

BROWSER = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "chrome"))), None)
pytestmark = pytest.mark.skipif(BROWSER is None, reason="needs Chromium on the PATH")

N_COPIES = 1250
MARKUP = "<img src=x onerror=alert(1)>"


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    root = tmp_path_factory.mktemp("page")
    (raw := root / "raw").mkdir()
    xyz = gc.simulate_days(2, 5).xyz
    np.save(raw / "whole.npy", xyz)
    np.save(raw / "short.npy", xyz[:3000])
    (raw / "broken.npy").touch()
    subjects = root / "subjects.csv"
    subjects.write_text(f"id,group\nwhole,{MARKUP}\nshort,b\nbroken,b\nlost,b\n")
    render = publishing.render_cohort_report

    def with_copies(summary, people, **rest):
        copies = [each._replace(id=f"{each.id}{i:04}") for i in range(N_COPIES) for each in people]
        return render(summary, copies, **rest)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(publishing, "render_cohort_report", with_copies)
        patch.setattr(local, "run_locally", lambda tasks, _: local.run_here(tasks))
        options = {"rate_hz": 5, "placement": "wrist", "start": "2024-03-04T12:00"}
        gc.analyze_cohort(raw, root / "out", subjects=subjects, progress=False, **options)
    return root / "out"


@pytest.fixture(scope="module")
def browser():
    with sync_api.sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=BROWSER, args=["--disable-background-networking"], timeout=120_000
        )


@pytest.mark.parametrize("width", [1200, 360])
def test_a_person_is_found_among_5000(out, browser, width):
    page = browser.new_page(viewport={"width": width, "height": 800}, offline=True)
    page.set_default_timeout(120_000)
    faults = []
    page.on("pageerror", faults.append)
    page.on("console", lambda message: faults.append(message.text))
    page.goto((out / "report.html").as_uri())

    def shown():
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        return page.evaluate("document.querySelectorAll('.person:not([hidden])').length")

    assert shown() == 5000 and page.inner_text("#shown") == "5,000 of 5,000"
    counts = page.inner_text("#inclusion")
    for reason in ("no recording", "no valid day", "no file could be analysed"):
        assert f"Left out: {reason}\t1,250" in counts
    page.select_option("#kind", label="Left out")
    assert shown() == 3750
    page.fill("#find", "WHOLE1249")
    assert shown() == 0
    page.select_option("#kind", label="Included")
    assert shown() == 1

    person = page.locator(".person:not([hidden])")
    person.scroll_into_view_if_needed()
    assert MARKUP in person.inner_text() and not page.evaluate("document.images.length")
    worn, asleep = (person.locator(f"path.{each}").bounding_box()["width"] for each in "ws")
    assert worn > asleep > width / 10
    person.locator("a").click()
    page.wait_for_url("**/pages/*")
    assert page.inner_text("h1") == "whole" and MARKUP in page.inner_text("header")
    assert shown() == 0 and page.locator(".hours svg").count() == 3
    assert faults == []
