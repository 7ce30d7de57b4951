"""Who may talk to the dashboard, and what its pages may load."""

import ipaddress
import secrets
from collections.abc import Collection, Iterable
from urllib.parse import urlsplit

from flask import Flask, Response, request

from lampscope.tables.limits import MAX_BYTES
from lampscope_dashboard.server.site import Site

MOST_UPLOAD_BYTES = MAX_BYTES + 2**20
_MOST_REQUEST_BYTES = 2**25
_ADVICE = "Name any other host with --trusted-host, or in the Flask server's TRUSTED_HOSTS."
_UNKNOWN_HOST = f"This server answers only to localhost. {_ADVICE}"
_FOREIGN_PAGE = f"This server answers only to its own pages. {_ADVICE}"


def is_loopback(host: str) -> bool:
    try:
        return host == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False


def _refusal(status: int, words: str) -> Response:
    return Response(words, status, mimetype="text/plain")


def _hostname(host: str) -> str:
    try:
        return urlsplit(f"//{host}").hostname or ""
    except ValueError:
        return ""


def _is_listed(host: str, trusted: Iterable[str]) -> bool:
    """As in Flask's TRUSTED_HOSTS, ports do not count, and ".a.org" is a.org and all under it."""
    name = _hostname(host)
    for each in filter(None, map(_hostname, trusted)):
        if name == each.lstrip(".") or (each.startswith(".") and name.endswith(each)):
            return True
    return False


def _policy(site: Site, script_hashes: Iterable[str]) -> str:
    rules = [
        "default-src 'self'",
        f"script-src 'self' {' '.join(script_hashes)}",
        "style-src 'self' 'unsafe-inline'",
        "img-src 'self' data: blob:",
        "font-src 'self' data:",
        "object-src 'none'",
        "base-uri 'none'",
        "form-action 'none'",
    ]
    if site.framed_by != "any":
        rules.append(f"frame-ancestors '{site.framed_by}'")
    return "; ".join(rules)


def _is_own_page(trusted: Collection[str]) -> bool:
    """Whether no other site's page made the request. A proxy may have changed its Host."""
    if (origin := request.headers.get("Origin")) is None:
        return True
    host = origin.partition("://")[2]
    # Only the browser can set this header, and it does so on https and on loopback.
    if host == request.host or request.headers.get("Sec-Fetch-Site") == "same-origin":
        return True
    # Another port of this machine is another program.
    return not is_loopback(_hostname(host)) and _is_listed(host, trusted)


def guard(
    server: Flask, endpoints: Collection[str], site: Site, script_hashes: Iterable[str]
) -> None:
    """Guard these endpoints, and leave any others of the server alone."""
    policy, token = _policy(site, script_hashes), site.token
    # Cookies ignore ports, so each server's has a name of its own.
    cookie = f"lampscope-{secrets.token_hex(4)}"

    def is_token(given: str | None) -> bool:
        return token is not None and secrets.compare_digest((given or "").encode(), token.encode())

    def admit() -> Response | None:
        if request.endpoint not in endpoints:
            return None
        trusted = [*site.trusted_hosts, *(server.config["TRUSTED_HOSTS"] or ())]
        is_known = is_loopback(_hostname(request.host)) or _is_listed(request.host, trusted)
        # With a token any name will do, since a stranger lacks the token.
        if not (is_known or token or site.any_host):
            return _refusal(400, _UNKNOWN_HOST)
        if token and not (
            is_token(request.args.get(site.token_name)) or is_token(request.cookies.get(cookie))
        ):
            return _refusal(403, "Open the address that Lampscope printed, with its token.")
        if not _is_own_page(trusted):
            return _refusal(403, _FOREIGN_PAGE)
        uploading = request.path == f"{site.routes_prefix}_lampscope/upload"
        request.max_content_length = MOST_UPLOAD_BYTES if uploading else _MOST_REQUEST_BYTES
        return None

    # Before Dash's own hooks, which read the request's body.
    server.before_request_funcs.setdefault(None, []).insert(0, admit)

    @server.after_request
    def add_headers(response: Response) -> Response:
        if request.endpoint not in endpoints:
            return response
        response.headers["Content-Security-Policy"] = policy
        response.headers["X-Content-Type-Options"] = "nosniff"
        response.headers["Referrer-Policy"] = "same-origin"
        response.headers["Cross-Origin-Resource-Policy"] = (
            "cross-origin" if site.framed_by == "any" else "same-origin"
        )
        if token and is_token(request.args.get(site.token_name)):
            response.set_cookie(cookie, token, path=site.prefix, httponly=True, samesite="Strict")
        return response
