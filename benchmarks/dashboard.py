"""How long the dashboard keeps a visitor waiting, in a real browser: python -m benchmarks.dashboard

A time runs from the click to the first frame with the panel and all its figures drawn.
"""

import statistics
import subprocess
import sys
import tempfile
import time
import timeit
from collections.abc import Iterator, Sequence

from playwright.sync_api import Page, sync_playwright

from analysis.trials import DEMONSTRATIONS
from benchmarks.tables import header, row
from tests.browser import SCREEN, chromium, chromium_path, dashboard, drawn, free_port, visitor

SECTIONS = {
    "Recruitment and sites": "recruitment",
    "CONSORT": "consort",
    "Baseline": "baseline",
    "Outcomes": "outcomes",
    "Subgroups": "subgroups",
    "Sensitivity": "sensitivity",
    "Safety": "safety",
    "Overview": "overview",
}
# Timed inside the page, so that the driver's own delays are not counted.
_TIMED_CLICK = """target => new Promise(resolve => {
  const state = () => document.querySelector('[data-test-script-state]').dataset.testScriptState;
  const marker = () => document.querySelector('.dmc-drawn')?.dataset.panel;
  const before = marker();
  let started = false;
  const watch = new MutationObserver(() => { started ||= state() !== 'notRunning'; });
  watch.observe(document.body, {subtree: true, attributeFilter: ['data-test-script-state']});
  const start = performance.now();
  const check = () => {
    started ||= marker() !== before;  // a quick run can start and end between two renders
    const figures = [...document.querySelectorAll('[data-testid=stPlotlyChart]')];
    if (started && state() === 'notRunning' && figures.every(f => f.querySelector('.main-svg'))
        && !document.querySelector('[data-testid=stSkeleton]')) {
      watch.disconnect();
      resolve((performance.now() - start) / 1000);
    } else requestAnimationFrame(check);
  };
  target.click();
  requestAnimationFrame(check);
})"""
_WATCH_THE_START = """
const frameWith = selector => new Promise(resolve => {
  const check = () => document.querySelector(selector) ? resolve(Date.now())
    : requestAnimationFrame(check);
  check();
});
window.seen = Promise.all(['.dmc-drawn', '.dmc-still img'].map(frameWith)).then(async () => {
  await document.querySelector('.dmc-still img').decode();
  await new Promise(requestAnimationFrame);
  return Date.now();
});"""


def click(page: Page, text: str) -> float:
    return page.get_by_test_id("stSidebar").get_by_text(text, exact=True).evaluate(_TIMED_CLICK)


def choose_last(page: Page, control: str) -> float:
    page.get_by_role("combobox", name=control).click()
    seconds = page.get_by_role("option").last.evaluate(_TIMED_CLICK)
    for _ in ("the list", "its popover"):
        page.keyboard.press("Escape")
    return seconds


def start(page: Page, port: int) -> float:
    """From the command to the whole Overview, with its figure, in an open browser."""
    page.add_init_script(_WATCH_THE_START)
    page.wait_for_timeout(3000)
    began = time.time()
    with dashboard(port=port) as address:
        page.goto(f"{address}/cuties", wait_until="commit")
        seen = page.evaluate("window.seen")
        page.wait_for_timeout(3000)  # for Chromium to store the code that it compiled
    return seen / 1000 - began


def starts() -> tuple[float, float]:
    """A browser's first visit ever, and one made after it has been closed and opened again."""
    port, times = free_port(), []
    with tempfile.TemporaryDirectory() as profile, sync_playwright() as playwright:
        for _ in range(3):  # Chromium uses its stored code from the third visit on
            with playwright.chromium.launch_persistent_context(
                profile, executable_path=chromium_path(), viewport=SCREEN
            ) as window:
                times.append(start(window.pages[0], port))
    return times[0], times[-1]


def meeting(page: Page, address: str, template: str) -> dict[str, list[float]]:
    """A walk through one trial, with a second's pause after each step, as for a glance."""
    page.goto(f"{address}/{template.replace('-', '_')}")
    drawn(page, "blinded", "overview")
    page.wait_for_timeout(3000)

    def steps(*texts: str) -> Iterator[float]:
        for text in texts:
            yield click(page, text)
            page.wait_for_timeout(1000)

    times = {"view": list(steps(*["Coded"] * (template != "e-see"), "Unblinded"))}
    times["section"] = list(steps(*SECTIONS))
    page.wait_for_timeout(5000)
    times["again"] = list(steps(*SECTIONS, "Blinded", "Unblinded"))
    click(page, "Subgroups")
    page.get_by_role("button", name="Choose subgroups").click()
    times["subgroup"] = [choose_last(page, "Subgroups shown")]
    click(page, "Sensitivity")
    page.get_by_role("button", name="Sensitivity analyses").click()
    times["sensitivity"] = [choose_last(page, "Analyses shown")]
    return times


def pace() -> None:
    """A shared machine's speed drifts, so a run says how fast it was."""
    command = [sys.executable, "-c", "import streamlit"]
    times = timeit.repeat(lambda: subprocess.run(command, check=True), number=1, repeat=5)
    print(f"\nPace: starting Python and importing Streamlit takes {statistics.median(times):.2f} s")


def main() -> None:
    pace()
    first, later = zip(*(starts() for _ in range(3)), strict=True)
    header("Start to CUTIES' Overview", "Seconds")
    row("A browser's first visit", _summary(first))
    row("A later visit", _summary(later))
    with chromium() as browser:
        header(
            "Trial",
            "Seen before",
            "New view",
            "New section",
            "New subgroup",
            "New sensitivity analysis",
        )
        with dashboard() as address:
            for template in DEMONSTRATIONS:
                page = visitor(browser)
                times = meeting(page, address, template)
                page.context.close()
                kinds = ("again", "view", "section", "subgroup", "sensitivity")
                row(template, *(_summary(times[kind]) for kind in kinds))
    pace()


def _summary(times: Sequence[float]) -> str:
    return f"{statistics.median(times):.2f}" + f" ({max(times):.2f})" * (len(times) > 1)


if __name__ == "__main__":
    main()
