"""Text that a spreadsheet would run as a formula, and the apostrophe that keeps it text in CSV."""

from typing import Any

import pyarrow.compute as pc

# Text that already starts with apostrophes gets one more, so that `unguard` undoes `guard` exactly.
_FORMULA = r"('*[\s\x{FEFF}]*[=+\-@＝＋－＠]|'*[\t\r])"


def guard(texts: Any) -> Any:
    """An Arrow text array with an apostrophe before each formula-like text."""
    # Matching is several times cheaper than replacing, and few columns need the latter.
    risky = pc.any(pc.match_substring_regex(texts, f"^{_FORMULA}")).as_py()
    return pc.replace_substring_regex(texts, f"^{_FORMULA}", r"'\1") if risky else texts


def unguard(texts: Any) -> Any:
    """An Arrow text array without the apostrophes that `guard` adds."""
    guarded = pc.any(pc.starts_with(texts, "'")).as_py()
    return pc.replace_substring_regex(texts, f"^'{_FORMULA}", r"\1") if guarded else texts
