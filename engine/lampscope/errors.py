"""The one error that bad input raises, and how its message shows that input."""

import reprlib
import traceback
from pathlib import Path

_LONGEST = 80
_LONGEST_MESSAGE = 500


class LampscopeError(ValueError):
    """Bad input. The message is one line that names the cause and, where it can, the cure.

    Examples
    --------
    >>> try:
    ...     ls.read_table("absent.csv")
    ... except ls.LampscopeError as error:
    ...     print(error)
    absent.csv: There is no such file.
    """


def one_line(text: str) -> str:
    """`text` with line breaks and other unprintable characters spelled out."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def quoted(value: object) -> str:
    """`value` for a message, short and on one line: text in double quotes, else its `repr`."""
    if isinstance(value, str):
        return f'"{_cut(value)}"'
    short = reprlib.Repr()
    short.maxstring = short.maxother = _LONGEST
    short.maxlevel = 2
    try:
        return _cut(" ".join(short.repr(value).split()))
    except ValueError:  # Python refuses to print an integer of thousands of digits.
        return "a huge number"


def _cut(text: str) -> str:
    shown = one_line(text[: _LONGEST + 1])
    return f"{shown[:_LONGEST]}…" if len(shown) > _LONGEST else shown


def explain(error: BaseException) -> str:
    """One short line. An error of the user's code gets its type, and the line that raised it."""
    text, place = str(error), ""
    if not isinstance(error, LampscopeError):
        text = f"{type(error).__name__}: {text}".removesuffix(": ")
        ours = [Path(__file__).parent / name for name in ("problems", "optimizers", "execution")]
        frames = traceback.extract_tb(error.__traceback__)
        theirs = [frame for frame in frames if Path(frame.filename).parent not in ours]
        # The user's own line says more than a line deep inside some library.
        theirs = [frame for frame in theirs if "-packages" not in frame.filename] or theirs
        if theirs:
            # Code that was sent to a worker has lost its file's name, but not its function's.
            file, line, function, _ = theirs[-1]
            place = f" ({function if file.startswith('<') else Path(file).name}, line {line})"
    printable = " ".join(text.split()).encode(errors="replace").decode()
    return printable[:_LONGEST_MESSAGE] + place
