"""Numbers as people write them: either decimal mark, thousands marks, percent, currency."""

import re
import unicodedata
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from lampscope.tables import limits

MISSING_WORDS = frozenset(
    {"", "?", "na", "n/a", "n.a.", "n.a", "nan", "-nan", "nat", "null", "none", "nil", "missing"}
    | {"-", "--", "---", "–", "—", ".", "..", "...", "\\n", "<na>", "#na", "#n/a", "#n/a n/a"}
    | {"#div/0!", "#value!", "#ref!", "#name?", "#num!", "#null!", "#spill!", "#calc!", "#error!"}
    | {"#nv", "#wert!", "#zahl!", "#bezug!", "#valeur!", "#n/d", "#¡div/0!", "#¡valor!"}
    | {"1.#ind", "-1.#ind", "1.#qnan", "-1.#qnan"}
)
OTHER_MARK = {".": ",", ",": "."}
_CURRENCY = "[$€£¥₹]"
# Each gives a plainer spelling, and what to tell the user. Python and Arrow read them alike.
_REWRITES = (
    ("[−–]", "-", ""),
    ("’", "'", ""),
    (r"∞|1\.#INF0*$", "inf", ""),
    (rf"^([-+(]?){_CURRENCY} ?| ?{_CURRENCY}$", r"\1", "Left out the currency signs in {}."),
    (r"^\(([0-9.,' ]+%?)\)$", r"-\1", "Read numbers in brackets as negative in {}."),
    (r"^([0-9.,' ]+)-$", r"-\1", "Read a minus after a number as its sign in {}."),
    (r"([0-9.])[dD]([-+][0-9]+)$", r"\1e\2", ""),
    (r"([0-9]) ?%$", r"\1e-2", "Read percentages as fractions (50% is 0.5) in {}."),
)
_ANY_REWRITE = "|".join(pattern for pattern, _, _ in _REWRITES)
_EITHER = r"^[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}(e-2)?$"


def _grammar(decimal: str, thousands: str | None) -> str:
    """The pattern of a number that has this decimal mark."""
    marks = f"{OTHER_MARK[decimal]} '" if thousands is None else thousands
    whole = "[0-9]+" + "".join(f"|[1-9][0-9]{{0,2}}([{mark}][0-9]{{3}})+" for mark in marks)
    if "," in marks:
        whole += "|[1-9][0-9]?(,[0-9]{2})+,[0-9]{3}"  # Lakh and crore.
    fraction = r"\.[0-9]*" if decimal == "." else ",[0-9]+"
    digits = f"({whole})({fraction})?|[{decimal}][0-9]+"
    return f"^[-+]?(({digits})([eE][-+]?[0-9]+)?|(?i:inf|infinity))$"


_ANY_NUMBER = re.compile(f"{_grammar('.', None)}|{_grammar(',', None)}")


def is_number(text: str) -> bool:
    """Whether one trimmed cell is a number in any of the styles."""
    if len(text) > 400:
        return False
    if _ANY_NUMBER.match(text):
        return True
    if text.isascii() and not re.search("[0-9]", text):
        return False
    text = unicodedata.normalize("NFKC", text)
    for pattern, replacement, _ in _REWRITES:
        text = re.sub(pattern, replacement, text)
    return bool(_ANY_NUMBER.match(text))


def matches(texts: Any, pattern: str) -> Any:
    """Which cells of an Arrow text array hold `pattern`; null where the cell is."""
    return pc.match_substring_regex(texts, pattern)


def some(mask: Any) -> bool:
    """Whether an Arrow mask is true anywhere."""
    return bool(pc.any(mask).as_py())


def all_match(texts: Any, pattern: str) -> bool:
    """Whether every cell that is not null holds `pattern`."""
    return not some(pc.invert(matches(texts, pattern)))


def first(texts: Any, mask: Any) -> str | None:
    """The first cell at which `mask` is true."""
    return texts[pc.index(mask, True).as_py()].as_py() if some(mask) else None


def head_and_whole(texts: Any, count: int) -> tuple[Any, ...]:
    """The first cells of a long column, which often settle a question cheaply, and then all."""
    return (texts[:count], texts) if len(texts) > count else (texts,)


@dataclass
class Numbers:
    """A column of numbers whose decimal mark may still be open.

    `marks` are the decimal marks that its cells prove. `doubt` is a cell such as 1,234 that reads
    both ways, and `commas` marks the cells that need a decimal comma, where only some do.
    `whole` says that the cells are bare digits with at most a sign.
    """

    texts: Any
    marks: set[str]
    doubt: str | None = None
    commas: Any = None
    remarks: list[str] = field(default_factory=list)
    whole: bool = False

    def values(self, decimal: str) -> Any:
        """The column as an Arrow array, with `decimal` for the cells that read both ways."""
        if self.whole:
            return _whole_numbers(self.texts)
        if self.commas is None:
            return _cast(self._plain(decimal))
        by_comma = self.commas
        if decimal == ",":
            by_comma = pc.or_(by_comma, matches(self.texts, _EITHER))
        return _cast(pc.if_else(by_comma, self._plain(","), self._plain(".")))

    def _plain(self, decimal: str) -> Any:
        texts = self.texts
        if some(matches(texts, f"[{OTHER_MARK[decimal]} ']")):
            self.remarks.append("Left out the thousands marks in {}.")
            for mark in f"{OTHER_MARK[decimal]} '":
                texts = pc.replace_substring(texts, mark, "")
        if decimal == "," and some(pc.match_substring(texts, ",")):
            self.remarks.append("Read commas as decimal marks in {}.")
            texts = pc.replace_substring(texts, ",", ".")
        return texts


def _cast(texts: Any) -> Any:
    """Plainly spelled numbers as integers or floats, or as they are if they are codes."""
    return _whole_numbers(texts) if _are_whole(texts) else texts.cast(pa.float64())


def _are_whole(texts: Any) -> bool:
    """Whether every cell is digits with at most a sign. This is several times a pattern's speed."""
    for part in head_and_whole(texts, 100):
        digits = pc.ascii_ltrim(part, "+-")
        signs = pc.subtract(pc.binary_length(part), pc.binary_length(digits))
        if some(pc.invert(pc.ascii_is_decimal(digits))) or some(pc.greater(signs, 1)):
            return False
    return texts.null_count < len(texts)


def _whole_numbers(texts: Any) -> Any:
    # A float would lose the zeros of 00501, and the last digits of a long serial number.
    lengths = pc.binary_length(texts)
    if some(pc.and_(pc.starts_with(texts, "0"), pc.greater(lengths, 2))):
        return texts
    for whole in (pa.int64(), pa.uint64()):
        try:
            numbers = pc.ascii_ltrim(texts, "+").cast(whole)
            return numbers.cast(pa.float64()) if texts.null_count else numbers
        except pa.ArrowInvalid:
            continue
    return texts


def find_numbers(texts: Any, decimal: str | None, thousands: str | None) -> Numbers | None:
    """The numbers in an Arrow array of trimmed text, or None if a cell is something else."""
    if not is_number(first(texts, texts.is_valid()) or "0"):
        return None
    if _are_whole(texts):
        return Numbers(texts, set(), whole=True)
    remarks: list[str] = []
    styles = [decimal] if decimal else [".", ","]
    # The first rows rule most styles out cheaply, and show text columns for what they are.
    for part in head_and_whole(texts, 200):
        style = next((mark for mark in styles if all_match(part, _grammar(mark, thousands))), None)
        if style is not None:
            styles.sort(key=lambda mark: mark != style)
            continue
        part = _rewritten(part, remarks)
        fits = [matches(part, _grammar(mark, thousands)) for mark in styles]
        if some(pc.invert(pc.or_(fits[0], fits[-1]))):
            return None
        style = next(
            (m for m, fit in zip(styles, fits, strict=True) if not some(pc.invert(fit))), None
        )
    if decimal:
        return Numbers(part, {decimal}, remarks=remarks)
    if style is None:
        commas = pc.invert(fits[styles.index(".")])
        return Numbers(part, {".", ","}, first(part, matches(part, _EITHER)), commas, remarks)
    for rows in head_and_whole(part, 200):
        marked = matches(rows, "[.,]")
        if some(marked) and some(pc.and_not(marked, matches(rows, _EITHER))):
            return Numbers(part, {style}, remarks=remarks)
    return Numbers(part, set(), first(part, marked), remarks=remarks)


def _rewritten(texts: Any, remarks: list[str]) -> Any:
    if some(pc.invert(pc.string_is_ascii(texts))):
        # Full-width digits and no-break spaces become plain ones; ² and ½ must not.
        plain = pc.utf8_normalize(texts, "NFKC")
        texts = pc.if_else(matches(texts, r"\p{No}"), texts, plain)
    if not some(matches(texts, _ANY_REWRITE)):
        return texts
    for pattern, replacement, remark in _REWRITES:
        if some(matches(texts, pattern)):
            texts = pc.replace_substring_regex(texts, pattern, replacement)
            if remark:
                remarks.append(remark)
    return texts


def narrowed(numbers: Any) -> Any:
    """Arrow floats as integers if all are whole, for formats that do not tell the two apart."""
    values = numbers.to_numpy(zero_copy_only=False)
    whole = (np.abs(values) <= limits.MAX_EXACT).all() and (values == np.rint(values)).all()
    return numbers.cast(pa.int64()) if whole else numbers


def strays(texts: Any, decimal: str | None, thousands: str | None) -> Any:
    """Which cells of an Arrow array of trimmed text are no number; null where the cell is."""
    texts = _rewritten(texts, [])
    fits = [matches(texts, _grammar(mark, thousands)) for mark in decimal or ".,"]
    return pc.invert(pc.or_(fits[0], fits[-1]))
