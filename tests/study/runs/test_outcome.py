import pandas as pd
import pytest

import lampscope as ls
from lampscope.study.runs import reports


@pytest.mark.parametrize(("value", "words"), [(2 - 1e-12, "is still 2."), (1.5, "New best: 1.5.")])
def test_a_best_is_new_only_if_it_shows_as_another_number(value, words):
    ex = ls.Exploration(ls.objective("rastrigin", 1))
    before = ex.add_results(pd.DataFrame({"x1": [1.0], "value": [2.0]}))._study.now()
    after = ex.add_results(pd.DataFrame({"x1": [1.0], "value": [value]}))._study.now()
    assert words in reports.outcome(before, after)
