"""Where a dashboard is reached, and by whom."""

import re
from dataclasses import dataclass
from typing import Literal

from lampscope.errors import LampscopeError, quoted


@dataclass(frozen=True)
class Site:
    """Browsers ask for paths under `prefix`, which reach the app under `routes_prefix`.

    Requests must name loopback or one of the `trusted_hosts`, unless there is a `token` or
    `any_host` is set. `framed_by` says whose pages may show this one in a frame.
    """

    prefix: str = "/"
    routes_prefix: str = "/"
    trusted_hosts: tuple[str, ...] = ()
    any_host: bool = False
    token: str | None = None
    token_name: str = "token"
    framed_by: Literal["none", "self", "any"] = "none"


def base_path(given: object, what: str) -> str:
    """A prefix with a slash at each end."""
    if isinstance(given, str):
        parts = [part for part in given.split("/") if part]
        if all(re.fullmatch(r"[\w.~@+-]*\w[\w.~@+-]*", part, re.ASCII) for part in parts):
            return "/".join(["", *parts, ""])
    raise LampscopeError(f"{what} must be a plain path, such as /lampscope/, not {quoted(given)}.")
