"""What a run learned about its end and about the objective, as data and in words."""

from typing import Literal

import msgspec

#: Why values are not exact: they are float32, have few digits, move in steps, scatter in a way that
#: repeats (as from a solver's tolerance), or differ from call to call. "given" is the user's word.
Roughness = Literal["", "float32", "digits", "steps", "scatter", "random", "given"]
#: Why a run could not show that it reached a minimum.
Stall = Literal["", "flat", "wall", "kink", "rough", "slope", "infeasible"]


class Findings(msgspec.Struct, frozen=True, omit_defaults=True):
    """Plain, finite data. The defaults describe a smooth, exact function with no constraints."""

    roughness: Roughness = ""
    #: The error of one value near the end, as a standard deviation.
    noise: float = 0.0
    #: The standard error of the run's value, which is the mean of `repeats` calls.
    error: float = 0.0
    repeats: int = 1
    #: How far another end at this minimum may lie: along each parameter in the unit cube, and in
    #: value. Empty and 0 if the end is as exact as usual.
    spread: tuple[float, ...] = ()
    value_spread: float = 0.0
    #: The constraints that hold the end in place, and those that it breaks, with the amounts.
    active: tuple[str, ...] = ()
    broken: tuple[tuple[str, float], ...] = ()
    stall: Stall = ""
    kink: bool = False
    gradient_disagrees: bool = False
    #: The run failed on a limit or a constraint that does not fit the function, as all others will.
    misdeclared: bool = False

    @property
    def at_wall(self) -> bool:
        return self.stall == "wall"


_ROUGHNESS = {
    "float32": "The values have float32's precision, with an error of about {:.1g}.",
    "digits": "The values have few digits, with an error of about {:.1g}.",
    "steps": "The values move in steps, with an error of about {:.1g}.",
    "scatter": "The values scatter by about {:.1g}, as from rounding or a solver's tolerance.",
    "random": "The values have random noise of about {:.1g}.",
    "given": "The noise is given as {:g}.",
}
_STALLS = {
    "flat": "The objective is flat around this point, so nothing shows the way down.",
    "wall": (
        "The run ended against a wall of inf, which it cannot follow. "
        "Give the wall as a constraint, or as a limit on an output."
    ),
    "kink": (
        "The run stuck at a kink or a jump, and runs from nearby did not come back to it. "
        "If that is a penalty, give it as a constraint instead."
    ),
    "rough": "The values are too rough to show that this is a minimum.",
    "slope": "The optimizer stopped where it could not show a minimum. Another method may go on.",
    "infeasible": "The run found no point that meets every constraint.",
}
GRADIENT_DISAGREES = "The gradient disagrees with the function, so differences were used instead."


def describe(findings: Findings) -> str:
    """All that is worth telling, in a few sentences; empty if there is nothing."""
    sentences = [warning(findings)]
    if findings.active:
        sentences.append(f"It is held in place by {', '.join(findings.active)}.")
    if findings.kink and not findings.stall:
        sentences.append("It lies at a kink.")
    if not findings.stall:
        sentences.append(describe_roughness(findings))
    if findings.repeats > 1:
        sentences.append(
            f"The value is the mean of {findings.repeats} calls, ± {findings.error:.2g}."
        )
    return " ".join(filter(None, sentences))


def describe_roughness(findings: Findings) -> str:
    return _ROUGHNESS.get(findings.roughness, "").format(findings.noise)


def describe_broken(findings: Findings) -> str:
    amounts = ", ".join(f"{name} by {amount:.3g}" for name, amount in findings.broken[:5])
    more = f", and {len(findings.broken) - 5} more" if len(findings.broken) > 5 else ""
    return f"It breaks {amounts}{more}." if amounts else ""


def warning(findings: Findings) -> str:
    """Only what went wrong, for the run's message."""
    sentences = []
    if findings.stall:
        sentences += [_STALLS[findings.stall], describe_roughness(findings)]
    sentences.append(describe_broken(findings))
    if findings.gradient_disagrees:
        sentences.append(GRADIENT_DISAGREES)
    return " ".join(filter(None, sentences))
