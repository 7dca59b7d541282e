"""The Prefect server's own process. It ends when its standard input closes, with its parent."""

import os
import sys
import threading
import time
from collections.abc import Awaitable, Callable
from typing import Any

import uvicorn
from prefect.server.api.server import create_app
from starlette.middleware.trustedhost import TrustedHostMiddleware
from starlette.responses import JSONResponse

Application = Callable[[Any, Any, Any], Awaitable[None]]
_GRACE = 8.0


def offline(application: Application) -> Application:
    """Answers for the one route that Prefect would fetch from the internet: its catalogue."""

    async def route(scope: Any, receive: Any, send: Any) -> None:
        catalogue = scope["type"] == "http" and scope["path"].startswith("/api/collections/")
        await (JSONResponse({}) if catalogue else application)(scope, receive, send)

    return route


def main(port: int) -> None:
    servers: list[uvicorn.Server] = []

    def end_with_parent() -> None:
        while os.read(sys.stdin.fileno(), 1):
            pass
        if servers and servers[0].started:
            servers[0].should_exit = True
            time.sleep(_GRACE)
        os._exit(0)

    threading.Thread(target=end_with_parent, daemon=True).start()
    application = TrustedHostMiddleware(offline(create_app(final=True)), ["127.0.0.1", "localhost"])
    config = uvicorn.Config(
        application, "127.0.0.1", port, log_level="warning", timeout_graceful_shutdown=2
    )
    servers.append(uvicorn.Server(config))
    servers[0].run()
    os._exit(0 if servers[0].started else 1)


if __name__ == "__main__":
    main(int(sys.argv[1]))
