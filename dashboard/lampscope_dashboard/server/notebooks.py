"""How a notebook reaches the dashboard: directly, or through JupyterHub's or Colab's proxy.

These are the conventions by which Dash finds its own way there.
"""

import html
import os
import secrets
import sys
import warnings
from dataclasses import replace
from urllib.parse import urlsplit

from lampscope_dashboard.server.site import Site


def _in_colab() -> bool:
    return "google.colab" in sys.modules


def _inferred(name: str) -> str | None:
    """What `dash.jupyter_dash.infer_jupyter_proxy_config()` has found, if it has been called."""
    return getattr(sys.modules.get("dash._jupyter"), "_jupyter_config", {}).get(name)


def _proxy_prefix() -> str | None:
    """The path at which the notebook's server passes requests on, with {port} yet to be filled."""
    if base := _inferred("base_subpath") or os.environ.get("JUPYTERHUB_SERVICE_PREFIX"):
        usual = f"{base.rstrip('/')}/proxy/{{port}}/"
    else:
        usual = None
    return os.environ.get("DASH_REQUESTS_PATHNAME_PREFIX") or usual


def site() -> Site:
    if _in_colab():
        # The machine is one user's, and only the proxy, whose names vary, can reach its loopback.
        return Site(any_host=True, framed_by="any")
    if prefix := _proxy_prefix():
        # The hub's name is not known here, and others may share the machine: hence a token.
        # Jupyter would take one that was called "token" for its own.
        token = secrets.token_urlsafe(24)
        return Site(f"{prefix.rstrip('/')}/", token=token, token_name="lampscope", framed_by="self")
    return Site(framed_by="any")


def at_port(site: Site, port: int) -> Site:
    return replace(site, prefix=site.prefix.replace("{port}", str(port)))


def display(url: str, height: int) -> None:
    """Show the dashboard that the kernel reaches at `url` in the notebook's cell."""
    address = urlsplit(url)
    if _in_colab():
        from google.colab import output

        output.serve_kernel_port_as_iframe(address.port, width="100%", height=height)
        return
    from IPython.display import HTML, display

    if _proxy_prefix():
        url = f"{(_inferred('server_url') or '').rstrip('/')}{address.path}?{address.query}"
    size = f'style="width: 100%; height: {height}px; border: 0"'
    frame = f'<iframe title="Lampscope" src="{html.escape(url)}" allow="clipboard-write" {size}>'
    with warnings.catch_warnings(action="ignore"):
        display(HTML(f"{frame}</iframe>"))
