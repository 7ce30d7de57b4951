"""The server's socket. It opens before anything slow, so that a bad address is refused at once."""

import errno
import os
import socket
from dataclasses import dataclass

from lampscope.errors import LampscopeError

_PORTS_TRIED = 100


@dataclass(frozen=True)
class Listener:
    """A listening socket, and the host as it was given."""

    host: str
    socket: socket.socket

    @property
    def port(self) -> int:
        return int(self.socket.getsockname()[1])

    @property
    def origin(self) -> str:
        name = socket.gethostname() if self.host in ("0.0.0.0", "::") else self.host
        name = f"[{name}]" if ":" in name else name
        return f"http://{name}:{self.port}"


def listen(host: str, port: int) -> Listener:
    """Listen on `port`, or on the next one that is free. 0 leaves the choice to the system."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    for candidate in range(port, min(port + _PORTS_TRIED, 2**16)):
        try:
            return Listener(host, socket.create_server((host, candidate), family=family))
        except OSError as error:
            if error.errno not in (errno.EADDRINUSE, errno.EACCES):
                cause = (
                    os.strerror(error.errno) if error.errno and error.errno > 0 else "it is unknown"
                )
                raise LampscopeError(f"Cannot listen on {host}: {cause}.") from None
    raise LampscopeError(f"No port from {port} to {candidate} is free. Choose another with --port.")
