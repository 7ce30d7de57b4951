"""A running dashboard: its threads and its address."""

import logging
import secrets
import threading
from dataclasses import replace

import waitress

from lampscope_dashboard.server.app import create_app
from lampscope_dashboard.server.guards import MOST_UPLOAD_BYTES, is_loopback
from lampscope_dashboard.server.listening import Listener
from lampscope_dashboard.server.site import Site
from lampscope_dashboard.workspaces import OpenWorkspaces


def serve(workspaces: OpenWorkspaces, listener: Listener, site: Site) -> str:
    """Serve from a thread of its own, until this process ends. Returns the address."""
    if not is_loopback(listener.host):
        site = replace(site, token=secrets.token_urlsafe(24))
    # Requests queue whenever a page loads its scripts, which is nothing to warn of.
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    server = waitress.create_server(
        create_app(workspaces, site).server,
        sockets=[listener.socket],
        threads=8,
        connection_limit=400,
        max_request_body_size=MOST_UPLOAD_BYTES,
        # Some proxies take the prefix off and some do not. This takes it off if it is there.
        url_prefix=site.prefix.rstrip("/"),
        ident="",
    )
    threading.Thread(target=server.run, daemon=True).start()
    query = f"?{site.token_name}={site.token}" if site.token else ""
    return f"{listener.origin}{site.prefix}{query}"
