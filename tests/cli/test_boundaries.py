import io

import pandas as pd
import pytest

from analysis.cli.boundaries import boundaries
from analysis.errors import DmcboardError


def test_it_prints_rpacts_boundaries(capsys):
    boundaries("haybittle-peto", "1/3, 2/3, 1")
    table = pd.read_csv(io.StringIO(capsys.readouterr().out))
    assert list(table) == ["look", "information", "z", "nominal_p"]
    assert list(table["z"]) == pytest.approx([3, 3, 1.9751], abs=1e-3)
    assert table["nominal_p"][0] == pytest.approx(0.0027, abs=1e-5)


@pytest.mark.parametrize(
    ("looks", "message"),
    [("half,1", '"half"'), ("1/0", '"1/0"'), ("", "no looks"), ("50,100", "at 50"), ("nan", "nan")],
)
def test_bad_looks_print_nothing(capsys, looks, message):
    with pytest.raises(DmcboardError, match=message):
        boundaries("pocock", looks)
    assert not capsys.readouterr().out
