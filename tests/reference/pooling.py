"""The simulated data and results that pooling.R froze."""

import json
from pathlib import Path

import pandas as pd

R = json.loads(Path(__file__).with_suffix(".json").read_text(encoding="utf-8"))


def table(name):
    frame = pd.DataFrame(R[name]["data"])
    types = {c: "category" if frame[c].dtype == object else float for c in frame}
    return frame.astype(types).assign(id=frame.index)
