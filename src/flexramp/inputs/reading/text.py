"""A text file in any encoding, as blocks of whole UTF-8 lines."""

import codecs
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Final

from flexramp.errors import InputError
from flexramp.inputs.containers import Member

BLOCK_BYTES = 16_000_000
LONGEST_LINE_BYTES: Final = 1_000_000
MARKS: Final = {
    codecs.BOM_UTF32_LE: "utf-32",  # It begins with the mark of UTF-16.
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}


@dataclass(frozen=True)
class Block:
    text: bytes
    """Lines end in a line feed alone. Only a file's last line may have no end."""
    first_line: int
    line_ends: int
    unknown_code_page: bool
    """It was not UTF-8, and was taken as Windows-1252: only its ASCII can be trusted."""


def blocks(member: Member, encoding: str | None) -> Iterator[Block]:
    encoding = _marked_encoding(member.head(400)) or encoding
    line, rest = 1, b""
    for chunk, is_last in _chunks(member, encoding):
        text = rest + chunk
        end = len(text) if is_last else _last_row_end(text)
        text, rest = text[:end], text[end:]
        guessed = not (text.isascii() or _is_utf8(text))
        if guessed:
            text = text.decode("cp1252", errors="replace").encode()
        if b"\r" in text:
            text = text.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        if b"\xef" in text:  # Files that were joined keep their marks.
            text = text.replace(codecs.BOM_UTF8, b"")
        if (zero := text.find(b"\0")) >= 0:
            line += text.count(b"\n", 0, zero)
            raise InputError(
                f"{member.name}, line {line}: is not text. The file is damaged, or is not CSV, "
                "Parquet or xlsx"
            )
        line_ends = text.count(b"\n")
        if len(rest) > 2 * LONGEST_LINE_BYTES:
            raise InputError(
                f"{member.name}, line {line + line_ends}: longer than the limit of 1 MB"
            )
        if text:
            yield Block(text.removesuffix(b"\x1a"), line, line_ends, guessed)
        line += line_ends


def _marked_encoding(head: bytes) -> str | None:
    for mark, encoding in MARKS.items():
        if head.startswith(mark):
            return encoding
    for encoding, high, low in (("utf-16-le", 1, 0), ("utf-16-be", 0, 1)):
        if head[high::2].count(0) > len(head) / 4 and 0 not in head[low:20:2]:
            return encoding
    return None


def _chunks(member: Member, encoding: str | None) -> Iterator[tuple[bytes, bool]]:
    """Each with whether it is the last. They are UTF-8 if the encoding is known."""
    decoder = codecs.getincrementaldecoder(encoding)() if encoding else None
    line, is_last = 1, False
    with member.open() as file:
        while not is_last:
            chunk = file.read(BLOCK_BYTES)
            is_last = len(chunk) < BLOCK_BYTES
            if decoder and encoding:
                try:
                    chunk = decoder.decode(chunk, is_last).encode()
                except UnicodeError as error:
                    before = chunk[: getattr(error, "start", 0)]
                    line += before.count(b"\n")
                    raise InputError(
                        f"{member.name}, line {line}: is not {encoding} text. The file is "
                        "damaged, or needs another encoding in [files]"
                    ) from error
                line += chunk.count(b"\n")
            yield chunk, is_last


def _last_row_end(text: bytes) -> int:
    """Where to cut: after a line, and if it can be helped, not within a quoted cell."""
    last = text.rfind(b"\n") + 1 or text.rfind(b"\r", 0, -1) + 1
    end, quotes = last, text.count(b'"', 0, last) if b'"' in text else 0
    while quotes % 2 and last - end < LONGEST_LINE_BYTES:
        start = text.rfind(b"\n", 0, end - 1) + 1
        end, quotes = start, quotes - text.count(b'"', start, end)
    return last if quotes % 2 else end


def _is_utf8(text: bytes) -> bool:
    try:
        text.decode()
    except UnicodeDecodeError:
        return False
    return True
