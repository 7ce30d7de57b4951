"""What a problem's runs have found out, in words: roughness, stalls and feasibility."""

from collections import Counter

from lampscope.optimizers import findings
from lampscope.problems.ranking import Ranking
from lampscope.problems.space import Space
from lampscope.study.minima import KINDS, Minima
from lampscope.study.state import State, derived
from lampscope.wording import counted

#: What to call the kinds of row that are no minima.
NOT_OPTIMA = {
    "evaluated": "only evaluated",
    "budget": "out of budget",
    "stalled": "stalled",
    "infeasible": "infeasible",
}
_NAMED_PARAMETERS = 6


def tally(minima: Minima, ranking: Ranking) -> str:
    """The rows counted by kind, such as "3 minima, 2 stalled"."""
    optima = minima.count("converged")
    counts = [f"{n:,} {NOT_OPTIMA[kind]}" for kind in KINDS[1:] if (n := minima.count(kind))]
    return ", ".join([f"{optima:,} {ranking.noun(optima)}", *counts])


@derived("minima")
def notes(state: State, space: Space, ranking: Ranking) -> dict[str, str]:
    """A few sentences on each thing that the user should know, by a name for that thing."""
    minima, notes = state.minima, {}
    if not len(minima):
        return {"failed": f"Every run failed. {minima.runs[-1].message}"} if minima.runs else {}
    best = minima.runs[minima.best[ranking.order(minima.value, minima.violation)[0]]]
    if best.violation:
        values = list(space.values(best.x).items())
        shown = [
            f"{name} = {v:.6g}" if isinstance(v, float) else f"{name} = {v}" for name, v in values
        ]
        point = ", ".join(shown[:_NAMED_PARAMETERS]) + (", …" if shown[_NAMED_PARAMETERS:] else "")
        breaks = findings.describe_broken(best.findings)
        notes["infeasible"] = f"No feasible point was found. The nearest has {point}. {breaks}"
    found = [run.findings for run in minima.runs]
    if rough := next((each for each in (best.findings, *found) if each.roughness), None):
        suited = "Steps and tolerances were chosen to suit."
        notes["rough"] = f"{findings.describe_roughness(rough)} {suited}"
    if any(each.gradient_disagrees for each in found):
        notes["gradient"] = findings.GRADIENT_DISAGREES
    for stall, count in Counter(each.stall for each in found).items():
        if stall not in ("", "infeasible"):
            cause = findings.warning(findings.Findings(stall=stall))
            notes[stall] = f"{counted(count, 'run')} stalled. {cause}"
    return notes
