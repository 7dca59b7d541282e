"""Whether a Prefect server is configured or up, found out without importing Prefect."""

import os
import tomllib
from pathlib import Path
from urllib.parse import urlsplit

from flows.console import warn


def home() -> Path:
    """Where `serve` keeps Prefect's database and announces its server."""
    return Path(os.environ.get("TOWTANK_HOME") or Path.home() / ".towtank").absolute()


def announcement() -> Path:
    return home() / "server-url"


def configured_url() -> str | None:
    """PREFECT_API_URL, from the environment or else from the active Prefect profile."""
    if url := os.environ.get("PREFECT_API_URL"):
        return url
    folder = Path(os.environ.get("PREFECT_HOME") or Path.home() / ".prefect").expanduser()
    path = Path(os.environ.get("PREFECT_PROFILES_PATH") or folder / "profiles.toml")
    try:
        profiles = tomllib.loads(path.read_text(encoding="utf-8"))
        active = os.environ.get("PREFECT_PROFILE") or profiles["active"]
        return str(profiles["profiles"][active]["PREFECT_API_URL"])
    except (OSError, ValueError, LookupError, TypeError):
        return None


def is_local(url: str) -> bool:
    return urlsplit(url).hostname in ("127.0.0.1", "localhost", "::1")


def answers(url: str, timeout: float = 2.0) -> bool:
    import http.client
    import urllib.error
    import urllib.request

    opener = urllib.request.build_opener(urllib.request.ProxyHandler({} if is_local(url) else None))
    try:
        with opener.open(f"{url.rstrip('/')}/health", timeout=timeout) as reply:
            return bool(reply.read(16).strip() == b"true")
    except urllib.error.HTTPError as error:
        return error.code in (401, 403)  # It wants the credentials that Prefect's client holds.
    except (OSError, ValueError, http.client.HTTPException):
        return False


def announced_url() -> str | None:
    """The server of a `towtank serve` that is running, if there is one."""
    try:
        url = announcement().read_text(encoding="utf-8").strip()
    except (OSError, ValueError):
        return None
    return url if is_local(url) and answers(url) else None


def available_url() -> str | None:
    """The server to run a flow on. One that is configured but silent is warned of."""
    if (url := configured_url()) is None:
        return announced_url()
    if answers(url):
        return url
    warn(f"the Prefect server at {url} does not answer, so this goes ahead without it.")
    return None


def bypass_proxy(url: str) -> None:
    """Keep this process's requests to a server on loopback away from any web proxy."""
    if is_local(url):
        for name in ("NO_PROXY", "no_proxy"):
            hosts = [*os.environ.get(name, "").split(","), "127.0.0.1", "localhost"]
            os.environ[name] = ",".join(dict.fromkeys(filter(None, hosts)))
