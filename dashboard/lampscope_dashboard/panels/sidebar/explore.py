"""The Explore tab: sampling, optimizing, the autopilot, and results from elsewhere."""

from typing import Any

from dash import Output

from lampscope.optimizers.catalog import optimizers_for
from lampscope.problems.objective import Objective
from lampscope.study.sources import rows
from lampscope.study.state import State
from lampscope_dashboard import commands
from lampscope_dashboard.callbacks import Callbacks, Request
from lampscope_dashboard.jobs import record
from lampscope_dashboard.panels import costs, keys
from lampscope_dashboard.panels.sidebar.settings import Controls
from lampscope_dashboard.widgets import button, folded, icon, note, section


def _sample(state: State) -> Any:
    controls, neighborhoods = Controls(state), {"map": "Map nearest", "data": "Data nearest"}
    if rows.recipe(state).value is not None:
        neighborhoods["best"] = "Best nearby"
    is_empty = not len(rows.active(state))
    return section(
        "Sample",
        controls.number("Seeds", "count"),
        controls.number(
            "Neighbours (k)", "neighbors", "auto", hint="The rows that each seed is built from"
        ),
        controls.menu(
            "Built from",
            "neighborhood",
            neighborhoods,
            "The rows nearest on the map, the best of those, or the nearest in the data",
        ),
        controls.number(
            "Spread",
            "spread",
            step=0.01,
            hint="Noise off the map's plane, as a share of each range",
        ),
        button(icon("bulb"), "Suggest a box", id="suggest", clicks=True, disabled=is_empty),
    )


def _optimize(state: State, objective: Objective) -> Any:
    controls, busy = Controls(state), bool(record.running(state))
    optimizers = {key: each.title for key, each in optimizers_for(objective).items()}
    return section(
        "Optimize",
        controls.select("optimizer", optimizers, aria_label="Optimizer"),
        controls.switch("Optimize at once", "at_once"),
        button(
            "Random starts",
            id="random-starts",
            clicks=True,
            disabled=busy,
            title="As many as Seeds",
        ),
        folded(
            "Limits and budgets",
            controls.number("Evaluations a run", "max_evaluations", "auto"),
            controls.number("Seconds a run", "time_limit", "none", "any"),
            controls.number("Evaluations a job", "evaluation_budget", "none"),
            controls.number("Seconds a job", "time_budget", "none", "any"),
        ),
    )


def _autopilot(state: State, request: Request) -> Any:
    controls, busy = Controls(state), bool(record.running(state))
    cost, _ = costs.of_autopilot(request.opened, state)
    amount = controls.number("Evaluations", "search_budget", "auto")
    if controls["goal"] == "runs":
        amount = controls.number("More runs", "runs")
    noun = rows.ranking(state).noun
    goals = {
        "runs": "Make runs, box by box",
        "best": f"Find the best {noun(1)}",
        "all": f"Find all good {noun()}",
    }
    return section(
        "Autopilot",
        controls.select("goal", goals, aria_label="Goal"),
        amount,
        button(icon("play"), "Run", css="primary", id="fly", clicks=True, disabled=busy),
        note(cost.capitalize()),
    )


def _results(state: State) -> Any:
    # A problem's objective says which way is better.
    sense = (
        None if rows.is_problem(state) else Controls(state).switch("Higher is better", "maximize")
    )
    hint = "Finished trials, as the next generation"
    upload = button("Upload results", do="choose_file", args="results", title=hint)
    return section("Results from elsewhere", sense, upload)


def _draw(state: State, request: Request) -> list[Any]:
    sections = [_sample(state)]
    if objective := request.opened.objective:
        sections += [_optimize(state, objective), _autopilot(state, request)]
    if rows.recipe(state).value is not None:
        sections.append(_results(state))
    return sections


def connect(callbacks: Callbacks) -> None:
    output = Output("explore-body", "children")
    callbacks.drawing("explore-body", output, keys=keys.work("map"))(_draw)
    callbacks.click("suggest")(commands.suggest)
