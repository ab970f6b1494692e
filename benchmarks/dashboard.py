"""How long the dashboard keeps a visitor waiting, in a real browser: python -m benchmarks.dashboard

A time runs from the click to the first frame with the panel and all its figures drawn.
"""

import asyncio
import statistics
import time
from collections.abc import Iterator
from urllib.parse import urlencode

import numpy as np
from playwright.sync_api import Browser, Page

from analysis.templates import DEMONSTRATIONS
from benchmarks.tables import header, row
from tests.browser import chromium, dashboard, drawn, visitor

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


def click(page: Page, text: str) -> float:
    return page.get_by_test_id("stSidebar").get_by_text(text, exact=True).evaluate(_TIMED_CLICK)


def choose_last(page: Page, control: str) -> float:
    page.get_by_role("combobox", name=control).click()
    seconds = page.get_by_role("option").last.evaluate(_TIMED_CLICK)
    page.keyboard.press("Escape")
    return seconds


def start(browser: Browser) -> float:
    page = visitor(browser)
    began = time.perf_counter()
    with dashboard() as address:
        page.goto(f"{address}/cuties")
        drawn(page, "blinded", "overview")
        page.locator(".main-svg").first.wait_for()
        seconds = time.perf_counter() - began
        page.context.close()
    return seconds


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
    times["subgroup"] = [choose_last(page, "Subgroups")]
    click(page, "Sensitivity")
    page.get_by_role("button", name="Sensitivity analyses").click()
    times["sensitivity"] = [choose_last(page, "Analyses shown")]
    return times


async def _crowd_member(address: str, number: int) -> list[float]:
    """Speaks the browser's protocol: ten Chromiums on two cores would time the browsers."""
    from streamlit.proto.BackMsg_pb2 import BackMsg
    from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
    from websockets.asyncio.client import connect

    times = []
    template = DEMONSTRATIONS[number % len(DEMONSTRATIONS)]
    url = f"{address.replace('http', 'ws')}/_stcore/stream"
    async with connect(url, origin=address, max_size=None, proxy=None) as socket:
        for section in [*SECTIONS.values()] * 3:
            asked = BackMsg()
            asked.rerun_script.page_name = template.replace("-", "_")
            asked.rerun_script.query_string = urlencode({"section": section})
            began, finished = time.perf_counter(), False
            await socket.send(asked.SerializeToString())
            while not (told := ForwardMsg.FromString(await socket.recv())).HasField(
                "script_finished"
            ):
                element = told.delta.new_element
                if element.HasField("exception"):
                    raise RuntimeError(f"{template}, {section}: the page showed an error")
                finished |= "dmc-drawn" in element.html.body
            if not finished:
                raise RuntimeError(f"{template}, {section}: the panel was not drawn")
            times.append(time.perf_counter() - began)
    return times


async def crowd(address: str, visitors: int) -> list[float]:
    """Everyone moves on the moment their page arrives, with no pause."""
    walks = asyncio.gather(*(_crowd_member(address, number) for number in range(visitors)))
    return [seconds for walk in await asyncio.wait_for(walks, 300) for seconds in walk]


def main() -> None:
    with chromium() as browser:
        seconds = statistics.median(start(browser) for _ in range(3))
        print(f"Start to CUTIES' overview: {seconds:.1f} s")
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
                cells = [
                    times[kind] for kind in ("again", "view", "section", "subgroup", "sensitivity")
                ]
                row(
                    template,
                    *(
                        f"{statistics.median(t):.2f}" + f" ({max(t):.2f})" * (len(t) > 1)
                        for t in cells
                    ),
                )
    with dashboard() as address:
        asyncio.run(crowd(address, len(DEMONSTRATIONS)))
        times_together = asyncio.run(crowd(address, 10))
        slow = np.quantile(times_together, 0.95)
        print(f"\nTen visitors, {len(times_together)} pages: 95th percentile {slow:.2f} s")


if __name__ == "__main__":
    main()
