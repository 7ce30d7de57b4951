"""What a reader is told, and what it hands back."""

import codecs
from dataclasses import dataclass, field

import pandas as pd

from lampscope.errors import LampscopeError, quoted
from lampscope.tables.table import Role
from lampscope.wording import listed

WHITESPACE = " "  #: as a delimiter, any run of spaces and tabs
_DELIMITER_WORDS = {
    "comma": ",",
    "semicolon": ";",
    "tab": "\t",
    "\\t": "\t",
    "pipe": "|",
    "space": WHITESPACE,
    "whitespace": WHITESPACE,
}
_THOUSANDS = (",", ".", " ", "'", "")
#: The options that apply to any text.
TEXT_OPTIONS = frozenset({"encoding", "decimal", "thousands"})


def bad_option(name: str, wanted: str, given: object) -> LampscopeError:
    """The error for an option of `read_table` that cannot be used."""
    return LampscopeError(f"Set the option {name} to {wanted}, not {quoted(given)}.")


@dataclass
class Options:
    """How to read a file. None means that it is guessed."""

    sheet: str | int | None = None
    delimiter: str | None = None
    decimal: str | None = None
    thousands: str | None = None
    encoding: str | None = None
    header: bool | int | None = None
    missing_words: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.delimiter is not None:
            self.delimiter = mark = _DELIMITER_WORDS.get(str(self.delimiter), str(self.delimiter))
            if len(mark) != 1 or not mark.isascii() or mark in '"\r\n\0':
                raise bad_option("delimiter", 'one character, "tab" or "space"', mark)
        if self.decimal not in (None, ",", "."):
            raise bad_option("decimal", '"," or "."', self.decimal)
        if self.thousands not in (None, *_THOUSANDS):
            raise bad_option("thousands", f"one of {listed(_THOUSANDS)}", self.thousands)
        if self.decimal is not None and self.decimal == self.thousands:
            raise LampscopeError("The options decimal and thousands must differ.")
        if self.thousands in (",", "."):
            self.decimal = "." if self.thousands == "," else ","
        if self.header is not None and (not isinstance(self.header, int) or self.header < 0):
            raise bad_option(
                "header", "true, false or the number of the header's line", self.header
            )
        if self.header is not False and self.header == 0:
            raise LampscopeError(
                "The option header counts lines from 1. Set it to false if there is no header."
            )
        if self.encoding is not None:
            try:
                b"1234".decode(self.encoding, "ignore")
                self.encoding = codecs.lookup(self.encoding).name
                if self.encoding.endswith(("escape", "idna", "punycode")):
                    raise LookupError  # These rewrite text; no file is saved in them.
            except (LookupError, TypeError, ValueError):
                wanted = 'a name such as "utf-8" or "cp1252"'
                raise bad_option("encoding", wanted, self.encoding) from None

    @property
    def delimited(self) -> bool:
        """Whether the cells come from delimited text. Each reader sets or clears the delimiter."""
        return self.delimiter is not None

    @property
    def header_line(self) -> int | None:
        """The header's line, counted from 1, if it was given as one."""
        return None if isinstance(self.header, bool) else self.header


@dataclass
class Parsed:
    """A plain frame, with what its format says about the columns.

    `roles` are those that the format declares. `headless` marks a file whose columns have no
    names, so that only position and content can tell their roles. `heeded` are the options that
    apply to the format. `orders` has the categories of each ordered categorical, in their order.
    """

    frame: pd.DataFrame
    roles: dict[str, Role] = field(default_factory=dict)
    headless: bool = False
    heeded: frozenset[str] = frozenset()
    orders: dict[str, tuple[str, ...]] = field(default_factory=dict)
