"""Phrases that notes and messages share. Each keeps a user's text short and on one line."""

from collections.abc import Iterable

from lampscope.errors import quoted


def listed(names: Iterable[object], most: int = 6) -> str:
    """The first few `names`, quoted, and a count of the rest."""
    every = list(names)
    shown = ", ".join(map(quoted, every[:most]))
    return f"{shown} and {len(every) - most:,} more" if len(every) > most else shown


def short(name: str, most: int = 28) -> str:
    """`name` for a label, cut in the middle, since long names tend to differ at their ends."""
    return name if len(name) <= most else f"{name[: most // 2 - 1]}…{name[-(most // 2) :]}"


def counted(count: int, noun: str) -> str:
    """`count` with `noun`, in the plural where needed."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def reason(error: BaseException) -> str:
    """A library's error as a short piece of one line."""
    words = " ".join("".join(c if c.isprintable() else " " for c in str(error)[:160]).split())
    return words.rstrip(".") or type(error).__name__
