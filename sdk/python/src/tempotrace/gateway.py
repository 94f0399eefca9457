"""HTTP calls to the gateway. They block, so the job's own threads make none."""

import json
import ssl
from functools import lru_cache
from http.client import HTTPConnection, HTTPException, HTTPSConnection
from typing import NamedTuple
from urllib.parse import urlsplit

from tempotrace.settings import Settings

_MAX_ANSWER_BYTES = 256 << 20


class Answer(NamedTuple):
    status: int
    body: bytes
    retry_after_s: int = 0

    def problem(self) -> str:
        try:
            return f"HTTP {self.status}: {json.loads(self.body)['error']['message']}"
        except (ValueError, KeyError, TypeError):
            return f"HTTP {self.status}"


def call(settings: Settings, path: str, body: bytes | None = None, kind: str = "") -> Answer:
    """A GET, or with a body a POST. Raises OSError if no answer comes.

    Redirects and proxy variables are not followed, so the token goes to the gateway alone.
    """
    url = urlsplit(settings.url)
    timeout = settings.timeout_ms / 1000
    headers = {"Content-Type": kind} if kind else {}
    if settings.token:
        headers["Authorization"] = f"Bearer {settings.token}"
    if settings.tenant is not None:
        path += f"?tenant={settings.tenant}"
    connection = (
        HTTPSConnection(url.netloc, timeout=timeout, context=_tls(settings))
        if url.scheme == "https"
        else HTTPConnection(url.netloc, timeout=timeout)
    )
    try:
        method = "GET" if body is None else "POST"
        connection.request(method, url.path.rstrip("/") + path, body, headers)
        response = connection.getresponse()
        wait = response.getheader("Retry-After", "")
        answer = response.read(_MAX_ANSWER_BYTES)
        if response.length:
            raise OSError("the answer was cut short")
        return Answer(response.status, answer, int(wait) if wait.isdecimal() else 0)
    except (HTTPException, OSError) as error:
        raise ConnectionError(f"no answer from {settings.url}: {error}") from error
    finally:
        connection.close()


@lru_cache(maxsize=4)
def _tls(settings: Settings) -> ssl.SSLContext:
    context = ssl.create_default_context(cafile=settings.ca_file)
    if settings.cert_file:
        context.load_cert_chain(settings.cert_file, settings.key_file)
    return context
