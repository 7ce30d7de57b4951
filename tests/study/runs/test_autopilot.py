import dataclasses
import itertools
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

import lampscope as ls
from lampscope.strategies.autopilot import remember
from lampscope.strategies.base import Proposal, Strategy
from lampscope.strategies.moves import MOVES
from lampscope.study import begin
from lampscope.study.maps import maps, results, sampling
from lampscope.study.runs import autopilot, evidence, loop
from lampscope.study.sources import rows
from lampscope.study.sources.problem import batches_of
from lampscope.workspace import runs
from lampscope.workspace.packing import pack_json, pack_rows


def explored(name="rastrigin", dims=8, n=40, **options):
    return ls.Exploration(ls.objective(name, dims), **options).start(n)


def own(func, bounds, **options):
    maximize = options.pop("maximize", False)
    objective = ls.Objective(func, bounds, maximize=maximize)
    return ls.Exploration(objective, executor="inline", **options)


def abouts(ex):
    return list(batches_of(ex._study.now()).values())


def assert_outlined(state, seeds, count):
    (box,) = seeds.regions
    assert seeds.features.shape == (count, rows.active(state).X.shape[1])
    assert box.shape == "box"
    assert (np.ptp(box.points, axis=0) > 0).all()
    np.testing.assert_allclose(seeds.places, maps.current(state).place(seeds.features))
    assert box.contains(seeds.places).all()
    assert seeds.reason.startswith(("Promising: ", "Unexplored: "))


def test_the_box_follows_a_dragged_or_fitted_map_and_the_seeds_do_not():
    study = explored()._study
    first = autopilot.propose(study.now(), 12)
    maps.move(study, maps.current(study.now()).controls[:5], [3.0, -2.0])
    states = [study.now()]
    X = rows.active(study.now()).X
    for Y, components in ((100 * X[:, :2], 100 * np.eye(2, 8)), (np.sin(9 * X[:, :2]), None)):
        maps.show(study, results.add(study, study.now(), "Fitted", Y, components))
        states.append(study.now())
    for state in states:
        seeds = autopilot.propose(state, 12)
        assert_outlined(state, seeds, 12)
        np.testing.assert_array_equal(seeds.features, first.features)
        assert not np.allclose(seeds.places, first.places)


def test_isolated_rows_are_the_only_evidence():
    study = explored(n=200)._study
    ids = np.flatnonzero(rows.active(study.now()).X[:, 0] > 0.65)
    hidden = np.ones(len(study.now().minima), dtype=bool)
    hidden[ids] = False
    state = study.now().supposing(
        {"focus": [{"hidden": pack_rows(hidden), "map": None}], "map": None}
    )
    seeds = autopilot.propose(state, 30)
    assert_outlined(state, seeds, 30)
    assert seeds.features[:, 0].mean() > 0.65


@pytest.mark.parametrize("optimizer", ["auto", "none"])
@pytest.mark.parametrize(("dims", "n"), [(1, 1), (2, 2), (5, 1), (5, 3), (2, 30)])
def test_pressing_again_gives_other_seeds_however_few_the_minima(dims, n, optimizer):
    study = explored(dims=dims, n=n)._study
    study.put({"setting.optimizer": optimizer})
    reasons, firsts = set(), set()
    for _ in MOVES:
        seeds = autopilot.propose(study.now(), 6)
        assert_outlined(study.now(), seeds, 6)
        sampling.set_draft(study, seeds)
        reasons.add(seeds.reason)
        firsts.add(seeds.features.tobytes())
    assert len(firsts) == len(MOVES)
    assert len(reasons) == (len(MOVES) if optimizer == "auto" else 1)


def test_an_empty_map_and_a_bad_count_are_refused():
    with pytest.raises(ls.LampscopeError, match="map is empty"):
        autopilot.propose(begin.from_objective(ls.objective("bird", 2)).now())
    with pytest.raises(ls.LampscopeError, match="number of seeds"):
        autopilot.propose(explored()._study.now(), 0)


def test_a_plain_table_gets_an_empty_box_within_its_map():
    angle = np.random.default_rng(0).uniform(0, 2 * np.pi, 400)
    ring = pd.DataFrame({"a": np.cos(angle), "b": np.sin(angle), "c": np.sin(angle + 1)})
    state = begin.from_table(ls.read_table(ring)).now()
    seeds, Y = autopilot.propose(state, 20), maps.current(state).Y
    (box,) = seeds.regions
    assert seeds.reason.startswith("Unexplored")
    assert box.contains(seeds.places).all()
    assert box.contains(Y.mean(axis=0, keepdims=True)).all()
    assert not box.contains(Y).any()


@pytest.mark.parametrize("n", [0, 1, 37, 64])
def test_exactly_n_runs_are_made_from_nothing(n):
    totals = []
    ex = ls.Exploration(ls.objective("rastrigin", 4), callback=lambda p: totals.append(p.total))
    assert len(ex.auto(n).runs) == n
    assert set(totals) == ({n} if n else set())
    for index, about in enumerate(abouts(ex)):
        assert about.origin == ("random" if index < 3 else "map")
        assert index < 3 or (about.reason and len(about.regions) == 1)
        assert len(pack_json(about)) < 600


def test_waiting_seeds_go_first_and_never_exceed_n():
    ex = explored()
    batch = loop.queue_random(ex._study, 15)
    assert len(ex.auto(10).runs) == 50
    assert len(ex.auto(20).runs) == 70
    assert (ex.runs["generation"] == batch - 1).sum() == 15
    assert not runs.count_waiting(ex._study.workspace)


def test_a_budget_ends_the_flight():
    ex = explored()
    assert 0 < ex.auto(10_000, budget=3_000).runs["evaluations"][40:].sum() <= 3_000


def test_a_restart_in_mid_box_and_other_workers_give_the_same_minima(tmp_path):
    f, path = ls.objective("rastrigin", 8), tmp_path / "work.lampscope"
    whole = ls.Exploration(f, 3).start(40).auto(120)
    with ThreadPoolExecutor(3) as pool:
        elsewhere = ls.Exploration(f, 3, executor=pool).start(40).auto(120)
    pd.testing.assert_frame_equal(elsewhere.minima, whole.minima)

    study = ls.Exploration(f, 3, path=path).start(40).auto(50)._study
    # What a crash leaves: a box of which some seeds are merged and the others wait.
    runner = loop.Runner(study, f)
    runner.should_stop = lambda: runs.count_waiting(study.workspace) > 0
    autopilot.fly(runner, 70)
    begun = runs.waiting(study.workspace)[:4]
    loop.Runner(study, f)._run_wave(begun, runner.settings)
    loop.settle(study)
    study.workspace.close()
    resumed = ls.Exploration(f, path=path).auto(66)
    pd.testing.assert_frame_equal(resumed.minima, whole.minima)
    assert not whole.minima.equals(ls.Exploration(f, 4).start(40).auto(120).minima)


def test_it_beats_random_restarts_by_far():
    flown, restarted = explored(dims=20, n=100).auto(300), explored(dims=20, n=400)
    assert flown.best.value < restarted.best.value / 5


def test_a_solved_problem_widens_its_hops_and_explores():
    ex = explored("styblinski-tang", 2).auto(160)
    state = ex._study.now()
    last = evidence.round_of(state, len(abouts(ex)))
    assert remember(evidence.evidence_of(state, "auto"), last).spreads["hop"] > MOVES["hop"].spread
    assert any(about.reason.startswith("Unexplored") for about in abouts(ex))


@pytest.mark.parametrize("method", ["auto", "none"])
def test_maximising_mirrors_minimising(method):
    def waves(x):
        return float((np.cos(5 * x) + (x - 0.4) ** 2).sum())

    options = {"method": method, "max_evaluations": 40}
    down = own(waves, [(-3, 3)] * 3, **options).auto(60)
    up = own(lambda x: -waves(x), [(-3, 3)] * 3, maximize=True, **options).auto(60)
    np.testing.assert_allclose(up.runs["value"], -down.runs["value"])


@pytest.mark.parametrize("method", ["auto", "none"])
def test_mixed_parameters_with_failures_are_searched_within_the_space(method):
    def loss(rate, depth, kind, x):
        if x > 0.7:
            raise RuntimeError("diverged")
        return (np.log10(rate) + 3) ** 2 + abs(depth - 4) + (kind != "b") + np.cos(20 * x) + x

    bounds = {
        "rate": {"low": 1e-6, "high": 1.0, "log": True},
        "depth": {"low": 1, "high": 9, "integer": True},
        "kind": {"choices": ["a", "b", "c"]},
        "x": (0, 1),
    }
    ex = own(loss, bounds, method=method).auto(90)
    assert len(ex.runs) == 90
    assert (ex.runs["status"] == "failed").any()
    assert (ex.best.parameters["depth"], ex.best.parameters["kind"]) == (4, "b")
    assert ex.best.value < -0.4
    assert_outlined(ex._study.now(), autopilot.propose(ex._study.now(), 9), 9)


def test_an_objective_that_always_fails_gets_its_runs_and_no_more():
    assert own(lambda x: np.nan, [(0, 1)] * 2).auto(45).runs["status"].tolist() == ["failed"] * 45


def test_evaluating_only_beats_random_points_and_repeats_none():
    flown = explored("rosenbrock", 6, method="none").auto(80)
    assert flown.best.value < explored("rosenbrock", 6, 120, method="none").best.value / 10
    assert not flown.runs.iloc[:, :6].duplicated().any()


def test_evaluating_only_goes_on_when_a_small_space_is_used_up():
    whole = {"low": 0, "high": 2, "integer": True}
    ex = own(lambda a, b: a + 3 * b, {"a": whole, "b": whole}, method="none").auto(55)
    assert (len(ex.runs), len(ex.minima)) == (55, 9)


def test_a_suggestion_is_made_again_only_if_it_gained():
    ex = explored()
    study, reasons, gains = ex._study, [], []
    for _ in range(8):
        before = ex.best.value
        sampling.set_draft(study, seeds := autopilot.propose(study.now(), 10))
        loop.queue_draft(study)
        loop.Runner(study, ls.objective("rastrigin", 8)).run()
        reasons.append(seeds.reason)
        gains.append(ex.best.value < before - 1e-6)
    assert [a == b for a, b in itertools.pairwise(reasons)] == gains[:-1]
    assert len(set(gains[:-1])) == 2


def test_merging_late_changes_neither_the_minima_nor_the_reported_best(monkeypatch):
    at_once = explored().auto(40)
    monkeypatch.setattr(loop, "_MERGE_SECONDS_A_MINIMUM", 1e3)
    late = explored().auto(40)
    pd.testing.assert_frame_equal(late.minima, at_once.minima)

    study, heard = explored(n=1)._study, []
    loop.queue_random(study, 30)
    loop.Runner(study, ls.objective("rastrigin", 8), callback=heard.append).run()
    assert heard[-1].best == loop.best_value(study.now()) < study.now().minima.value[0]


def test_the_next_move_does_not_depend_on_the_words_that_were_shown(monkeypatch):
    def moves():
        study, made = explored()._study, []
        for press in range(6):
            sampling.set_draft(study, seeds := autopilot.propose(study.now(), 10))
            made.append(seeds.move)
            if press < 4:
                loop.queue_draft(study)
                loop.Runner(study, ls.objective("rastrigin", 8)).run()
        return made

    usual = moves()
    for name, move in MOVES.items():
        monkeypatch.setitem(MOVES, name, dataclasses.replace(move, reason="Other words."))
    assert moves() == usual and len(set(usual)) > 1


def test_a_new_strategy_is_used_and_gets_its_memory_back_from_the_file(tmp_path, monkeypatch):
    def propose(evidence, request):
        boxes = request.own.memory if request.own else 0
        seeds = np.full((request.count, evidence.points.shape[1]), 0.1 * (boxes + 1))
        return Proposal(seeds, "Along the diagonal.", memory=boxes + 1)

    added = {"diagonal": Strategy(lambda evidence: True, propose, int), **evidence.STRATEGIES}
    monkeypatch.setattr(evidence, "STRATEGIES", added)
    explored(path=tmp_path / "w").auto(20)
    ex = ls.Exploration(ls.objective("rastrigin", 8), path=tmp_path / "w").auto(10)
    assert [batch.memory for batch in abouts(ex)] == [None, 1, 2, 3]
    np.testing.assert_allclose(ex._study.now().minima.runs[-1].seed, -5.12 + 0.3 * 10.24)
