import math

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from lampscope.problems.ranking import Ranking

VALUES = st.lists(st.sampled_from([-2.0, 0.0, 1.0, 1.5, math.nan]), max_size=8)


@given(VALUES, st.booleans())
def test_every_answer_follows_one_order(values, maximize):
    ranking = Ranking(maximize)
    known = [at for at, value in enumerate(values) if not math.isnan(value)]
    order = sorted(known, key=values.__getitem__, reverse=maximize)
    assert ranking.order(np.array(values)).tolist() == order
    np.testing.assert_equal(ranking.best(values), values[order[0]] if order else math.nan)
    so_far = [ranking.best(values[: at + 1]) for at in range(len(values))]
    np.testing.assert_equal(ranking.best_so_far(np.array(values)), so_far)
    place = {values[at]: rank for rank, at in reversed(list(enumerate(order)))}
    for a in values:
        for b in values:
            assert ranking.prefers(a, b) == (place.get(a, 99) < place.get(b, 99))
