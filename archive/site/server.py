"""Serving the archive on a loopback port."""

import signal
from collections.abc import Callable

from django.core.management import CommandError
from django.core.wsgi import get_wsgi_application
from waitress import create_server

HOST = "127.0.0.1"


def serve(port: int, say: Callable[[str], None]) -> None:
    """Serve until Ctrl-C or SIGTERM. Port 0 takes any free one."""
    try:
        # Only a proxy on this machine can reach the port, and Django reads its headers.
        server = create_server(
            get_wsgi_application(),
            host=HOST,
            port=port,
            threads=8,
            clear_untrusted_proxy_headers=False,
        )
    except OSError as error:
        raise CommandError(f"port {port}: {error.strerror}; choose another with --port") from error
    # On either signal, waitress gives the requests that are running a few seconds to finish.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    address = f"http://{HOST}:{server.effective_port}"
    say(f"Dashboard  {address}/\nAdmin      {address}/admin/\nAPI        {address}/api/docs/")
    say("Press Ctrl-C to stop.")
    server.run()
