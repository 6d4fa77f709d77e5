"""Synthetic OASIS files, and a server on loopback that hands them out."""

import io
import math
import threading
import time
import zipfile
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qsl, urlsplit

MINUTES = {"RTD": 5, "RTPD": 15, "DAM": 60}
NOON = datetime(2024, 6, 3, 19, tzinfo=UTC)
HUBS = ("NP15", "SP15", "ZP26")
PAGE = b"<html><body><p>Acceptable use: please retry after 5 seconds.</p></body></html>"
STUB = b'<?xml version="1.0"?><m:OASISReport xmlns:m="urn:test"><m:MessagePayload/></m:OASISReport>'


def _span(run, start):
    ends = (start, start + timedelta(minutes=MINUTES[run]))
    return ",".join(f"{instant:%Y-%m-%dT%H:%M:%S}-00:00" for instant in ends)


def demand(*rows):
    """Each row is area, run, start, MW."""
    lines = [f"{_span(run, start)},RTM,{area},{mw},{run}" for area, run, start, mw in rows]
    header = "INTERVALSTARTTIME_GMT,INTERVALENDTIME_GMT,MARKET_RUN_ID,TAC_AREA_NAME,MW"
    return "\n".join([f"{header},EXECUTION_TYPE", *lines, ""]).encode()


def advisory(*rows):
    lines = [f"{_span(run, start)[26:]},{run},{area},{mw}" for area, run, start, mw in rows]
    return "\n".join(["INTERVAL_END_GMT,MKT_TYPE,BAA_GRP_ID,VALUE", *lines, ""]).encode()


def renewables(*rows):
    """Each row is hub, Solar or Wind, run, start, MW."""
    lines = [f"{_span(run, start)},{hub},{kind},{mw},{run}" for hub, kind, run, start, mw in rows]
    header = "INTERVALSTARTTIME_GMT,INTERVALENDTIME_GMT,TRADING_HUB,RENEWABLE_TYPE,MW,MARKET_RUN_ID"
    return "\n".join([header, *lines, ""]).encode()


def fault(code, text="Something went wrong"):
    error = f"<m:ERROR><m:ERR_CODE>{code}</m:ERR_CODE><m:ERR_DESC>{text}</m:ERR_DESC></m:ERROR>"
    return STUB.replace(b"<m:MessagePayload/>", error.encode())


def zipped(*members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for number, content in enumerate(members):
            archive.writestr(f"{number}.{'xml' if content.startswith(b'<') else 'csv'}", content)
    return buffer.getvalue()


@dataclass(frozen=True)
class Asked:
    parameters: dict
    at: float

    @property
    def run(self):
        return self.parameters.get("execution_type", self.parameters["market_run_id"])

    @property
    def name(self):
        return f"{self.parameters['queryname']}-{self.run}"

    @property
    def span(self):
        return tuple(
            datetime.strptime(self.parameters[key], "%Y%m%dT%H:%M%z")
            for key in ("startdatetime", "enddatetime")
        )


def report(asked, minutes=360):
    """CISO's values at every so many minutes of the span."""
    (start, end), run, step = asked.span, asked.run, timedelta(minutes=max(minutes, 5))
    starts = [start + n * step for n in range(math.ceil((end - start) / step))]
    starts = [at for at in starts if at.minute % MINUTES[run] == 0]
    if asked.name.startswith("SLD_REN"):
        kinds = ("Solar", "Wind")
        return renewables(*((h, k, run, at, 10) for h in HUBS for k in kinds for at in starts))
    if asked.name.startswith("SLD_ADV"):
        return advisory(*(("CA ISO-TAC", run, at, 20_000) for at in starts))
    return demand(*(("CA ISO-TAC", run, at, 20_100) for at in starts))


@dataclass(frozen=True)
class Answer:
    body: bytes = b""
    status: int = 200
    headers: dict = field(default_factory=dict)


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        asked = Asked(dict(parse_qsl(urlsplit(self.path).query)), time.time())
        self.server.asked.append(asked)
        script = self.server.script
        answer = script.pop(0) if script else self.server.rule(asked)
        answer = zipped(report(asked)) if answer is None else answer
        answer = answer if isinstance(answer, Answer) else Answer(answer)
        self.send_response(answer.status)
        for name, value in {"Content-Length": len(answer.body), **answer.headers}.items():
            if value is not None:
                self.send_header(name, str(value))
        with suppress(ConnectionError):
            self.end_headers()
            self.wfile.write(answer.body)

    def log_message(self, *_):
        pass


@contextmanager
def serving():
    """It answers from `script` while that lasts, then by `rule`. None stands for a good reply."""
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.asked, server.script, server.rule = [], [], lambda asked: None
        server.url = f"http://127.0.0.1:{server.server_port}/SingleZip"
        thread = threading.Thread(target=server.serve_forever, args=(0.005,))
        thread.start()
        try:
            yield server
        finally:
            server.shutdown()
            thread.join()
