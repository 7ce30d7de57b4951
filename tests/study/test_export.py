import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import lampscope as ls
from lampscope.study import begin, edits, export
from lampscope.study.analysis import fitting
from lampscope.study.maps import maps, sampling
from lampscope.study.selection import labels, selection
from lampscope.study.selection.query import query
from workspace import specimens


@pytest.fixture
def study():
    return begin.from_table(specimens.plants())


def test_the_users_columns_come_first_and_unchanged():
    frame = specimens.plants().frame.assign(map_x="mine", row=7, code=2**62 + np.arange(24))
    study = begin.from_table(ls.read_table(frame, features=["height", "leaves"]))
    edits.change_recipe(study, "code", missing_codes=[-200], log=["height"])
    out = export.rows_frame(study.now())
    pd.testing.assert_frame_equal(out.iloc[:, : frame.shape[1]], frame)
    added = ["row (2)", "map_x (2)", "map_y", "tears", "false_neighbours"]
    assert list(out.columns[frame.shape[1] :]) == added
    np.testing.assert_array_equal(out[added[1:3]], maps.current(study.now()).Y)
    sampling.sample(study, specimens.BOX)
    assert export.all_rows(study.now())["code"][:24].tolist() == frame["code"].tolist()


def test_rows_that_are_off_the_map_have_blanks(study):
    edits.change_recipe(study, "drop", missing="drop")
    selection.choose_ids(study, range(20))
    selection.isolate(study)
    out = export.rows_frame(study.now())
    for name in ("map_x", "map_y", "tears"):
        assert np.flatnonzero(out[name].isna()).tolist() == [3, 20, 21, 22, 23]
    with pytest.raises(ls.LampscopeError, match="Select"):
        export.rows_frame(study.now(), selected=True)
    selection.choose_ids(study, [2, 4, 19])
    chosen = export.rows_frame(study.now(), selected=True)
    assert chosen["name"].tolist() == ["plant 2", "plant 4", "plant 19"]
    assert chosen["row"].tolist() == [3, 5, 20]


def test_drafted_rows_are_marked_and_not_stored(study):
    study.put({"setting.count": 4})
    sampling.sample(study, specimens.BOX)
    out = export.all_rows(study.now())
    assert out["synthetic"].tolist() == [False] * 24 + [True] * 4
    assert out["name"][24:].isna().all() and out[["height", "map_x"]][24:].notna().all(axis=None)
    assert export.seeds_frame(study.now())["height"].tolist() == out["height"][24:].tolist()
    assert len(export.rows_frame(study.now())) == 24


def test_groups_and_labels(study):
    selection.choose_ids(study, [0, 2, 4])
    selection.save_group(study, "=tall")
    edits.set_role(study, "kind", "ignored")
    labels.name_selection(study, "a")
    selection.choose_ids(study, [1, 3])
    labels.name_selection(study, "b")
    out = export.rows_frame(study.now())
    assert np.flatnonzero(out["group: =tall"]).tolist() == [0, 2, 4]
    assert out["class"][:5].tolist() == list("ababa") and set(out["class"]) == {"a", "b"}
    assert out["class_is_guess"].tolist() == [False] * 5 + [True] * 19


def test_minima_come_best_first_and_an_empty_problem_exports_no_rows():
    state = specimens.problem().now()
    assert export.minima_frame(state)["value"].is_monotonic_increasing
    assert list(export.seeds_frame(state)) == ["rate", "layers", "kind", "value"]
    assert len(export.seeds_frame(state)) == 4
    empty = begin.from_objective(specimens.OBJECTIVE).now()
    assert export.all_rows(empty).empty and export.runs_frame(empty).empty


@pytest.mark.parametrize("scaling", ["zscore", "minmax", "robust", "none", "a problem's"])
def test_the_matrix_takes_the_users_units_to_the_map(study, scaling):
    if scaling == "a problem's":
        study = specimens.problem()
    else:
        edits.change_recipe(study, "scale", scaling=scaling, log=["mass"], missing="drop")
    state = study.now()
    key = fitting.keep(study, state, "pca", fitting.fit(state, "pca"))
    maps.show(study, key)
    out, total = export.rows_frame(study.now()).dropna(subset="map_x"), 0
    for row in export.matrix_frame(study.now(), key).itertuples():
        name, _, choice = row.feature.partition("=")
        values = np.ones(len(out)) if name == "(offset)" else out[name].to_numpy()
        values = values.astype(str) == choice if choice else np.log(values) if row.log else values
        total += np.outer((values - row.centre) / row.scale, [row.map_x, row.map_y])
    np.testing.assert_allclose(total, out[["map_x", "map_y"]], atol=1e-9)


def test_what_is_not_there_is_refused(study):
    for export_it, refusal in (
        (query, "No axis is brushed"),
        (export.seeds_frame, "No seeds are waiting"),
        (lambda state: export.matrix_frame(state, "1"), "Only a linear projection"),
    ):
        with pytest.raises(ls.LampscopeError, match=refusal):
            export_it(study.now())


WORDS = ["index", "inf", "a b", "a_b", "class", "df", "columns", "True", "list", "a b_c", "a_b c"]
TEXTS = st.sampled_from(WORDS) | st.text("ab _`'\"\\@#&|.()[]\n\t$=é²µ½😀1", min_size=1, max_size=4)
NUMBERS = st.sampled_from([0.1, 0.3, -999.9, -200, 2, 0, 1e30])


def columns(cells, *dtypes):
    lists = st.lists(cells, min_size=6, max_size=6)
    return st.builds(
        lambda cells, dtype: pd.Series(cells, dtype=dtype), lists, st.sampled_from(dtypes)
    )


COLUMNS = st.one_of(
    columns(NUMBERS | st.sampled_from([np.nan, np.inf, -np.inf]), "float64", "float32"),
    columns(st.sampled_from([-200, 0, 2, 2**60]), "int64"),
    columns(TEXTS | st.none(), "str"),
    columns(st.booleans(), "bool"),
    columns(st.sampled_from(["2020-01-01", "2021-02-03", None]), "datetime64[us]"),
)


@settings(max_examples=80)
@example({"a b_c": pd.Series(range(6)), "a_b c": pd.Series(range(6, 0, -1))}, 0, [], False, False)
@given(
    st.dictionaries(TEXTS, COLUMNS, min_size=1, max_size=3),
    st.integers(0, 10**6),
    st.lists(NUMBERS, max_size=2),
    st.booleans(),
    st.booleans(),
)
def test_the_query_selects_the_brushed_rows(given_columns, seed, codes, missing, extended):
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame({**given_columns, "feature": np.arange(6.0)})
    study = begin.from_table(
        ls.Table(frame, dict.fromkeys(frame, "ignored") | {"feature": "feature"})
    )
    edits.change_recipe(
        study, "codes", missing_codes=[code for code in codes if code not in (0, 2)]
    )
    if extended:
        edits.add_results(study, pd.DataFrame({"feature": [7.0]}))
    df = export.rows_frame(study.now())
    for name, column in given_columns.items():
        ranges = rng.choice([0.1, 0.3, -200, -1000, 2, 1e31], (rng.integers(3), 2)).tolist()
        values = column.dropna().astype(str)[: rng.integers(5)].tolist()
        selection.set_brush(study, name, selection.brush_of(ranges, values, missing))
        found = df.query(query(study.now()), local_dict={"df": df})
        assert found.index.tolist() == selection.ids(study.now()).tolist()


def test_a_plain_query_is_plain(study):
    selection.set_brush(study, "height", selection.brush_of(ranges=[[30, 40]], missing=True))
    selection.set_brush(study, "soil", selection.brush_of(values=["clay"]))
    wanted = "(30.0 <= `height` <= 40.0 or `height`.isna()) and (`soil`.isin(['clay']))"
    assert query(study.now()) == wanted


def test_a_query_on_a_category_of_numbers():
    f = ls.Objective(lambda x, n: x + n, {"x": (0, 1), "n": {"choices": [2, 8]}})
    ex = ls.Exploration(f, executor="inline", method="none").start(12)
    selection.set_brush(ex._study, "n", selection.brush_of(values=["8"]))
    assert set(ex.minima.query(query(ex._study.now()))["n"]) == {8}
