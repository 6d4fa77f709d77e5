"""OASIS's XML, and the replies that hold no report: errors, stubs and web pages."""

import codecs
import html
import re
from dataclasses import dataclass, field
from xml.parsers import expat

from flexramp.errors import InputError
from flexramp.inputs.containers import Member

HEAD_BYTES = 16_384
DEEPEST = 20  # A report is six elements deep.
NO_DATA = "1000"
FIELDS = (
    "REPORT",
    "MKT_TYPE",
    "EXECUTION_TYPE",
    "DATA_ITEM",
    "RESOURCE_NAME",
    "BAA_GRP_ID",
    "TRADING_HUB",
    "RENEWABLE_TYPE",
    "INTERVAL_START_GMT",
    "INTERVAL_END_GMT",
    "VALUE",
)


@dataclass(frozen=True)
class Fault:
    """An error that OASIS sent in place of a report."""

    code: str
    text: str

    def __str__(self) -> str:
        return f"OASIS error {self.code}: {self.text or 'no description'}"


@dataclass(frozen=True)
class Document:
    """An XML reply. A row is a REPORT_DATA's `FIELDS` over its header's. A stub has nothing."""

    rows: list[dict[str, str]] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)


def head(member: Member) -> str:
    """The start of a file as text, near enough to tell what it is."""
    start = member.head(HEAD_BYTES)
    wide = start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return start.decode("utf-16" if wide else "utf-8-sig", errors="replace").lstrip()


def page_text(member: Member) -> str | None:
    """The first words of a web page, or None if it is not one."""
    text = head(member)
    if not text.startswith("<") or not re.search(r"(?i)<(!doctype html|html|body|p)[\s>]", text):
        return None
    words = re.sub(r"(?is)<(script|style).*?(</\1>|$)|<[^<>]*>", " ", text)
    return " ".join(html.unescape(words).split())[:200]


def is_xml(member: Member) -> bool:
    return head(member).startswith("<")


def read_xml(member: Member) -> Document:
    """Read an XML reply. With no DOCTYPE allowed, there is no entity to expand."""
    name, content = member.name, member.content
    reader = _Reader(name)
    try:
        reader.parser.Parse(content.lstrip(), True)
    except expat.ExpatError as error:
        cause = f"not valid XML: {expat.ErrorString(error.code)}"
        raise InputError(f"{name}, line {error.lineno}: {cause}") from error
    except (LookupError, ValueError) as error:
        raise InputError(f"{name}: the XML is in an encoding that cannot be read") from error
    return reader.document


class _Reader:
    """Streams the elements, as a month's tree would take gigabytes."""

    def __init__(self, name: str) -> None:
        self.document = Document()
        self.parser = expat.ParserCreate()
        self.parser.buffer_text = True
        self.parser.StartDoctypeDeclHandler = self._doctype
        self.parser.StartElementHandler = self._start
        self.parser.EndElementHandler = self._end
        self._text: list[str] = []
        self.parser.CharacterDataHandler = self._text.append
        self._name = name
        self._depth = 0
        self._header: dict[str, str] = {}
        self._fields = self._header

    def _refusal(self, cause: str) -> InputError:
        return InputError(f"{self._name}, line {self.parser.CurrentLineNumber}: {cause}")

    def _doctype(self, *_: object) -> None:
        raise self._refusal("XML with a DOCTYPE is not read, as it could define entities")

    def _start(self, tag: str, _: object) -> None:
        tag = tag.rpartition(":")[2]
        if self._depth == 0 and not tag.startswith("OASIS"):
            raise self._refusal(f"the XML is not an OASIS report: it starts with {tag[:60]!r}")
        self._depth += 1
        if self._depth > DEEPEST:
            raise self._refusal(f"the XML is nested more than {DEEPEST} deep")
        self._text.clear()
        if tag == "REPORT_ITEM":
            self._fields = self._header = {}
        elif tag == "REPORT_DATA":
            self._fields = dict(self._header)
            self.document.rows.append(self._fields)
            self.document.lines.append(self.parser.CurrentLineNumber)

    def _end(self, tag: str) -> None:
        tag, text, faults = tag.rpartition(":")[2], "".join(self._text), self.document.faults
        self._depth -= 1
        self._text.clear()
        if tag in FIELDS:
            self._fields[tag] = text.strip()
        elif tag == "REPORT_DATA":
            self._fields = self._header
        elif tag == "ERR_CODE":
            faults.append(Fault(text.strip()[:20], ""))
        elif tag == "ERR_DESC" and faults:
            faults[-1] = Fault(faults[-1].code, " ".join(text.split())[:200])
