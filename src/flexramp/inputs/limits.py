"""How large a file may be.

Ten years of 25 areas are 61 million rows, or about 4 GB of CSV.
"""

from typing import Final

MB: Final = 1_000_000
GB: Final = 1_000 * MB

FILE_BYTES: Final = 16 * GB
UNPACKED_BYTES: Final = 16 * GB
MEMBERS: Final = 200_000
"""A file for each area and day of those ten years makes 91,000."""
NESTING: Final = 4
ROWS: Final = 250_000_000

EXPANSION: Final = 250
"""Times the file's own size. Tables shrink by 5 to 50 times, and a bomb by 1,000 or more."""
ALWAYS_ALLOWED_BYTES: Final = 128 * MB

WHOLE_BYTES: Final = 1 * GB
"""For what cannot be read in pieces: a workbook once unpacked, and an OASIS report."""


def unpacked_bytes(packed_bytes: int) -> int:
    """The most that a file of this size may unpack to."""
    return min(UNPACKED_BYTES, max(ALWAYS_ALLOWED_BYTES, EXPANSION * packed_bytes))


def size(number_of_bytes: int) -> str:
    """`128 MB`, `16 GB`."""
    unit, name = (GB, "GB") if number_of_bytes >= GB else (MB, "MB")
    return f"{number_of_bytes / unit:.3g} {name}"
