"""The strategies by the names that workspaces store. The first that suits is used."""

from lampscope.strategies import autopilot, trials

STRATEGIES = {
    "autopilot": autopilot.STRATEGY,
    "trials": trials.STRATEGY,
}
