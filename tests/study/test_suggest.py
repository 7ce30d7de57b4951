import itertools
import re
from pathlib import Path

import numpy as np
import optuna
import pandas as pd
import pytest

import lampscope as ls
from lampscope.projections.lamp.regions import Region
from lampscope.study import begin, edits
from lampscope.study.maps import maps, sampling
from lampscope.study.runs import autopilot
from lampscope.study.sources import past_trials, rows
from lampscope.study.sources.past_trials import as_trials
from lampscope.study.suggest import read_trials, suggest

optuna.logging.set_verbosity(optuna.logging.ERROR)


def bowl(X):
    return ((np.asarray(X) - [0.2, 0.9, 0.6, 0.3]) ** 2).sum(axis=1)


def bowl_trials(n=30, seed=0):
    frame = pd.DataFrame(np.random.default_rng(seed).random((n, 4)), columns=list("abcd"))
    return frame.assign(cost=bowl(frame))


def network(trial):
    layers = trial.suggest_int("layers", 1, 3)
    rate = trial.suggest_float("rate", 1e-6, 1.0, log=True)
    units = [trial.suggest_int(f"units_{i}", 4, 128) for i in range(layers)]
    batch = trial.suggest_categorical("batch", [16, 32, 64, 256])
    solver = trial.suggest_categorical("solver", ["sgd", "adam"])
    momentum = trial.suggest_float("momentum", 0, 1) if solver == "sgd" else 0.5
    nesterov = solver == "sgd" and trial.suggest_categorical("nesterov", [True, False])
    if rate > 0.2:
        raise ArithmeticError
    return (
        (np.log10(rate) + 4) ** 2 + abs(sum(units) - 120) / 99 + momentum + batch / 999 + nesterov
    )


@pytest.fixture
def tuned():
    study = optuna.create_study(sampler=optuna.samplers.RandomSampler(0))
    study.optimize(network, 60, catch=ArithmeticError)
    return study


def assert_conditions_hold(trials):
    for layer in (1, 2):
        assert (trials[f"params_units_{layer}"].notna() == (trials["params_layers"] > layer)).all()
    for name in ("params_momentum", "params_nesterov"):
        assert (trials[name].notna() == (trials["params_solver"] == "sgd")).all()


def test_suggestions_beat_random_trials():
    for seed in range(3):
        trials = bowl_trials(seed=seed)
        for _ in range(2):
            new = suggest(trials, 10, value="cost")
            trials = pd.concat([trials, new.assign(cost=bowl(new[list("abcd")]))])
        assert trials["cost"].min() < bowl_trials(50, seed)["cost"].min() / 3


def test_direction_seed_units_and_source(tmp_path):
    trials = bowl_trials()
    new = suggest(trials, 6, value="cost")
    assert list(new) == list(trials)
    assert new["cost"].isna().all()
    trials.to_csv(path := tmp_path / "trials.csv", index=False)
    for same in (
        suggest(path, 6, value="cost"),
        suggest(ls.read_table(trials, value="cost"), 6),
        suggest(trials.assign(cost=-trials["cost"]), 6, value="cost", maximize=True),
    ):
        pd.testing.assert_frame_equal(same, new, atol=1e-6)
    rescaled = suggest(trials.assign(a=1000 * trials["a"] - 5000), 6, value="cost")
    np.testing.assert_allclose(rescaled["a"], 1000 * new["a"] - 5000)
    assert not new.equals(suggest(trials, 6, value="cost", random_state=1))
    assert list(suggest(ls.read_table(trials, value="a"), 2, value="cost")) == [*"bcd", "cost"]


def test_an_optuna_export_gives_trials_that_could_be_run(tuned, tmp_path):
    past = tuned.trials_dataframe()
    assert (past["state"] == "FAIL").any()
    past.to_csv(path := tmp_path / "trials.csv")
    new = suggest(path, 40)
    assert list(new) == [*past.filter(like="params_"), "value"]
    assert len(new.drop_duplicates()) == 40
    assert_conditions_hold(new)
    assert set(new["params_batch"]) <= {16, 32, 64, 256}
    for name in past.filter(regex="units|rate|momentum|layers"):
        assert new[name].dropna().between(past[name].min(), past[name].max()).all()
        assert new[name].dtype.kind == ("f" if re.search("rate|momentum", name) else "i")
    # On a linear scale, this decade would be a thousandth of the range.
    assert new["params_rate"].between(1e-5, 1e-3).mean() > 0.7


def test_the_documented_lines_queue_trials_in_optuna(tuned):
    page = (Path(__file__).parents[2] / "docs" / "trials.md").read_text(encoding="utf-8")
    blocks = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    (lines,) = [block for block in blocks if "enqueue_trial" in block]
    scope = {"ls": ls, "pd": pd, "study": tuned, "objective": network}
    exec(lines, scope)
    wanted, made = scope["next_trials"].drop(columns="value"), tuned.trials[60:]
    assert len(made) == len(wanted) > 0
    for trial, (_, row) in zip(made, wanted.iterrows(), strict=True):
        assert {f"params_{name}": v for name, v in trial.params.items()} == row.dropna().to_dict()
    assert tuned.best_trial.number >= 60


def test_the_dashboards_loop(tuned):
    study = begin.from_table(ls.read_table(tuned.trials_dataframe()))
    Y = maps.current(study.now()).Y
    study.put({"setting.count": 50})
    sampling.sample(study, Region.of("box", [Y.min(axis=0), Y.max(axis=0)]))
    drawn = as_trials(study.now(), sampling.draft(study.now()).units)
    assert len(drawn) == 50
    assert_conditions_hold(drawn)

    seeds = autopilot.propose(study.now(), 8)
    assert seeds.regions[0].contains(maps.current(study.now()).place(seeds.features)).all()
    sampling.set_draft(study, seeds)
    trials = as_trials(study.now(), sampling.draft(study.now()).units)
    np.testing.assert_allclose(
        rows.source(study.now()).to_features(trials), seeds.features, atol=1e-9
    )
    assert past_trials.untried(study.now(), trials).all()
    edits.add_results(study, trials.assign(value=np.arange(8.0)))
    assert not past_trials.untried(study.now(), trials).any()
    assert len(autopilot.propose(study.now(), 8).features) == 8


def grid(*levels):
    frame = pd.DataFrame(itertools.product(*levels)).add_prefix("p")
    return frame.assign(value=np.sin(np.arange(len(frame))))


def test_levels_are_kept_until_their_combinations_run_out():
    whole = grid([0.1, 0.25, 0.4], [3.5, 7.0], [110.25, 147.0, 220.5], [2, 5, 9])
    left_out = whole.sample(4, random_state=0)
    past, names = whole.drop(left_out.index), list(whole)[:-1]
    new = suggest(past, 9)
    assert set(map(tuple, new[names][:4].values)) == set(map(tuple, left_out[names].values))
    assert not pd.concat([past, new])[names].duplicated().any()
    assert new["p3"].dtype.kind == "i"


def test_a_used_up_space_says_so():
    whole = grid([1, 2, 3], [1, 2, 3])
    assert suggest(whole.drop(4), 1)[["p0", "p1"]].to_numpy().tolist() == [[2, 2]]
    with pytest.raises(ls.LampscopeError, match="Only 1 untried"):
        suggest(whole.drop(4), 2)
    with pytest.raises(ls.LampscopeError, match="have been tried"):
        suggest(whole, 1)


def test_blanks_at_random_are_no_condition():
    trials = bowl_trials(60).assign(stage=np.arange(60) % 4)
    trials.loc[[3, 17, 40], "a"] = np.nan
    assert suggest(trials, 30, value="cost")["a"].notna().all()


def test_texts_are_parameters_and_other_results_are_not():
    rng = np.random.default_rng(0)
    lab = bowl_trials(40).rename(columns={"a": "x1", "b": "x2", "c": "x3", "d": "y1", "cost": "y2"})
    lab["solvent"], lab["catalyst"] = rng.choice(["oil", "water"], 40), rng.choice([*"PQR"], 40)
    lab["status"] = rng.choice(["ok", "late"], 40)
    lab["y2"] += 5 * (lab["catalyst"] != "Q")
    new = suggest(lab, 10, value="y2")
    assert list(new) == ["x1", "x2", "x3", "solvent", "catalyst", "y2"]
    assert set(new["catalyst"]) == {"Q"}
    assert "solvent" not in read_trials(lab, value="y2", ignore="solvent").features
    assert read_trials(lab, value="y2", label="catalyst").label == "catalyst"


@pytest.mark.parametrize("costs", [[1, 2], [1, 1, 1], [np.nan, 3, np.inf], [1e308, -1e308, 0]])
def test_a_few_odd_results_are_enough(costs):
    new = suggest(bowl_trials(len(costs)).assign(cost=costs), 5, value="cost")
    assert len(new.drop_duplicates()) == 5


def test_more_trials_than_the_forecast_ranks_one_by_one():
    assert len(suggest(bowl_trials(), 1500, value="cost").drop_duplicates()) == 1500


@pytest.mark.parametrize(
    ("change", "options", "cause"),
    [
        ({}, {"n": 0, "value": "cost"}, "number of trials"),
        ({}, {"value": "price"}, "no column"),
        ({"last": 0.5}, {}, "Name the column"),
        ({"cost": np.inf}, {"value": "cost"}, "is empty"),
    ],
)
def test_bad_input_names_its_cause(change, options, cause):
    with pytest.raises(ls.LampscopeError, match=cause):
        suggest(bowl_trials().assign(**change), **options)
