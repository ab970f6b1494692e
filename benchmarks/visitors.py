"""Ten visitors at once, half of them unblinded: python -m benchmarks.visitors

They speak the browser's protocol, as ten Chromiums on two cores would time the browsers.
"""

import asyncio
import time
from urllib.parse import urlencode

import numpy as np
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.asyncio.client import ClientConnection, connect

from analysis.trials import DEMONSTRATIONS
from benchmarks.dashboard import SECTIONS
from tests.browser import dashboard

VISITORS = 10


async def _page(socket: ClientConnection, asked: BackMsg, view: str) -> str:
    """Waits for a page in this view, and returns the id of its toggle."""
    await socket.send(asked.SerializeToString())
    toggle, finished = "", False
    while not (told := ForwardMsg.FromString(await socket.recv())).HasField("script_finished"):
        element = told.delta.new_element
        if element.HasField("exception"):
            raise RuntimeError(f"The page showed an error: {asked}")
        if element.button_group.label == "View":
            toggle = element.button_group.id
        finished |= f'data-panel="{view}/' in element.html.body
    if not finished:
        raise RuntimeError(f"The panel was not drawn: {asked}")
    return toggle


async def _walk(address: str, template: str, view: str, rounds: int) -> list[float]:
    times = []
    url = f"{address.replace('http', 'ws')}/_stcore/stream"
    async with connect(url, origin=address, max_size=None, proxy=None) as socket:
        asked = BackMsg()
        asked.rerun_script.page_name = template.replace("-", "_")
        toggle = await _page(socket, asked, "blinded")
        clicked = asked.rerun_script.widget_states.widgets.add(id=toggle)
        clicked.string_array_value.data.append(view.capitalize())
        for section in [*SECTIONS.values()] * rounds:
            asked.rerun_script.query_string = urlencode({"section": section})
            began = time.perf_counter()
            await _page(socket, asked, view)
            times.append(time.perf_counter() - began)
    return times


async def crowd(address: str, rounds: int) -> list[float]:
    """Everyone moves on the moment their page arrives, with no pause."""
    views = ("blinded", "unblinded")
    visitors = [
        (list(DEMONSTRATIONS)[n % len(DEMONSTRATIONS)], views[n % 2]) for n in range(VISITORS)
    ]
    walks = asyncio.gather(*(_walk(address, *visitor, rounds) for visitor in visitors))
    return [seconds for walk in await asyncio.wait_for(walks, 300) for seconds in walk]


def main() -> None:
    with dashboard() as address:
        for state, rounds in (("cold", 1), ("warm", 3)):
            times = asyncio.run(crowd(address, rounds))
            slow = np.quantile(times, 0.95)
            print(f"A {state} server, {len(times)} pages: 95th percentile {slow:.2f} s")


if __name__ == "__main__":
    main()
