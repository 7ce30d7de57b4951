"""The strategies by the names that workspaces store. The first that suits is used."""

from lampscope.strategies import autopilot, best, niches, trials

STRATEGIES = {
    "autopilot": autopilot.STRATEGY,
    "trials": trials.STRATEGY,
}
#: The strategies of a search, by its goal.
SEARCHES = {"best": best.STRATEGY, "all": niches.STRATEGY}
