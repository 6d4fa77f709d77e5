"""Asking OASIS, and telling what its reply means."""

import ssl
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from functools import cache
from http import HTTPStatus
from pathlib import Path
from typing import Literal

import httpx

from flexramp import __version__
from flexramp.errors import InputError, TransientError
from flexramp.inputs import limits
from flexramp.inputs.containers import ZIP, Member, unpack
from flexramp.inputs.oasis import replies
from flexramp.inputs.oasis.pace import LONGEST_WAIT_SECONDS, take_turn
from flexramp.inputs.oasis.queries import Request
from flexramp.phrases import count
from flexramp.settings import OasisSettings

PASSING_FAULTS = {"1003", "1015"}  # timeout, still processing
RANGE_TOO_LONG = "1004"
MOST_REDIRECTS = 3
LOOPBACK = {"127.0.0.1", "::1", "localhost"}

Kind = Literal["data", "no data", "stub", "too long"]


@dataclass(frozen=True)
class Reply:
    """A stub has neither rows nor an error, so it does not say whether there are data."""

    kind: Kind
    content: bytes
    asked_at: datetime


class _PassingError(Exception):
    """A failure that another try may not meet."""

    def __init__(self, cause: str, wait_seconds: float = 0) -> None:
        super().__init__(cause)
        self.wait_seconds = wait_seconds


@dataclass(frozen=True)
class Client:
    """`folder` holds the pause between requests, and `warn` is told of each retry."""

    settings: OasisSettings
    folder: Path
    warn: Callable[[str], None]

    def fetch(self, request: Request) -> Reply:
        """Raises TransientError when the tries run out, and InputError if none could help."""
        attempts, cause = self.settings.attempts, ""
        try:
            url = httpx.URL(self.settings.url, params=request.parameters)
            for attempt in range(attempts):
                if attempt:
                    self.warn(f"{request}: {cause}. Try {attempt + 1} of {attempts}")
                try:
                    return self._follow(url, attempt)
                except _PassingError as error:
                    cause = str(error)
        except httpx.InvalidURL as error:
            raise InputError(f"{request}: oasis.url or a redirect is wrong: {error}") from error
        except InputError as error:
            raise InputError(f"{request}: {error}") from error
        raise TransientError(f"{request}: {cause}. Gave up after {count(attempts, 'attempt')}")

    def _follow(self, url: httpx.URL, attempt: int) -> Reply:
        pause_seconds = self.settings.request_seconds
        for _ in range(MOST_REDIRECTS + 1):
            with take_turn(self.folder, pause_seconds) as turn:
                try:
                    asked_at, answer = datetime.now(UTC), self._get(url)
                    if isinstance(answer, bytes):
                        return Reply(_kind(answer), answer, asked_at)
                except _PassingError as error:
                    doubled = min(pause_seconds * 2 ** (attempt + 1), LONGEST_WAIT_SECONDS)
                    turn.pause_seconds = max(doubled, error.wait_seconds)
                    raise
            if (answer.scheme, answer.netloc) != (url.scheme, url.netloc):
                elsewhere = f"{answer.scheme}://{answer.netloc.decode()}"
                raise InputError(f"redirected to {elsewhere}, which is not oasis.url's server")
            url = answer
        raise InputError(f"redirected more than {MOST_REDIRECTS} times")

    def _get(self, url: httpx.URL) -> bytes | httpx.URL:
        """The body, or where the server redirects to."""
        seconds, megabytes = self.settings.timeout_seconds, self.settings.largest_reply_mb
        deadline, body = time.monotonic() + seconds, bytearray()
        try:
            with httpx.stream(
                "GET",
                url,
                headers={"User-Agent": f"flexramp/{__version__}", "Accept-Encoding": "identity"},
                timeout=seconds,
                trust_env=url.host not in LOOPBACK,  # A proxy is for other machines.
                verify=_certificates(),
            ) as response:
                if response.next_request:
                    return response.next_request.url
                _check_status(response)
                for block in response.iter_raw():
                    body += block
                    if len(body) > megabytes * limits.MB:
                        raise InputError(f"the reply passes {megabytes:g} MB (largest_reply_mb)")
                    if time.monotonic() > deadline:
                        raise _PassingError(f"the reply took more than {seconds:g} s")
        except httpx.RequestError as error:
            cause = str(error) or type(error).__name__
            raise _PassingError(f"the connection to {url.host} failed: {cause}") from error
        return bytes(body)


@cache
def _certificates() -> ssl.SSLContext:
    return httpx.create_ssl_context()


def _check_status(response: httpx.Response) -> None:
    code = response.status_code
    status = f"HTTP {code} {httpx.codes.get_reason_phrase(code)}".strip()
    if code == HTTPStatus.TOO_MANY_REQUESTS:
        raise _PassingError(f"OASIS is throttling: {status}", _retry_after(response))
    if response.is_server_error or code == HTTPStatus.REQUEST_TIMEOUT:
        raise _PassingError(status, _retry_after(response))
    if code != HTTPStatus.OK:
        raise InputError(f"{status}. Check oasis.url")


def _retry_after(response: httpx.Response) -> float:
    """In seconds. The header holds either those or a date."""
    text = response.headers.get("Retry-After", "").strip()
    if text.isdecimal():
        return float(text)
    with suppress(ValueError, TypeError, OverflowError):
        return (parsedate_to_datetime(text) - datetime.now(UTC)).total_seconds()
    return 0


def _kind(body: bytes) -> Kind:
    whole = Member("the reply", body)
    if not (body.startswith(ZIP) or replies.is_xml(whole)):
        raise _PassingError(f"the reply is not a zip: {replies.head(whole)[:100]!r}")
    with tempfile.TemporaryDirectory(prefix="flexramp-") as folder:
        path = Path(folder, "reply")
        path.write_bytes(body)
        try:
            found = [_look_into(member) for member in unpack(path)]
        except InputError as error:  # A cut connection can end a reply without any other sign.
            raise _PassingError(str(error).replace(str(path), whole.name)) from error
    faults = [fault for _, each in found for fault in each]
    for fault in (fault for fault in faults if fault.code != replies.NO_DATA):
        if fault.code == RANGE_TOO_LONG:
            return "too long"
        raise (_PassingError if fault.code in PASSING_FAULTS else InputError)(str(fault))
    if any(has_rows for has_rows, _ in found):
        return "data"
    return "no data" if faults else "stub"


def _look_into(member: Member) -> tuple[bool, list[replies.Fault]]:
    """Whether it has rows, and its errors."""
    if (words := replies.page_text(member)) is not None:
        raise _PassingError(f"OASIS is throttling: it sent a web page that says {words!r}")
    if replies.is_xml(member):
        document = replies.read_xml(member)
        return bool(document.rows), document.faults
    return len(replies.head(member).strip().splitlines()) > 1, []
