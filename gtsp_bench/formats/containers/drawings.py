"""Drawings and machine programs, which are refused by name and never read as tables."""

import re

from gtsp_bench.errors import GtspError

_HEAD = 1 << 16
_SIGNATURES = {  # Each begins a line.
    "an SVG drawing": r"(?<=\A\n)(?:\s|<\?(?>.*?\?>)|<!--(?>(?s:.*?)-->))*+<"
    r"(?:!DOCTYPE )?(?:svg:)?svg\b",
    "a DXF drawing": r"AutoCAD Binary DXF| *0 *\r?\n *SECTION *\r?$",
    "an Excellon drill file": r"M48\s*$|T\d+\s*\nX[-+.\d]+Y[-+.\d]+\s*$",
    "a Gerber file": r"%FS[LTD]?[AI]X\d\dY\d\d",
    "G-code": r"(?:N\d+ *)?(?i:G0?[0-3] *[XYZF][-+.\d]+)(?![,;\t|\d.])",
}


def refuse_drawing(data: bytes) -> None:
    head = data[:_HEAD].removeprefix(b"\xef\xbb\xbf").replace(b"\0", b"").decode("ascii", "ignore")
    for name, signature in _SIGNATURES.items():
        if re.search(rf"\n(?:{signature})", "\n" + head, re.MULTILINE):  # ^ is far slower.
            raise GtspError(
                f"This is {name}, which is not read. Export its lines as a table of strokes, "
                "x1,y1,x2,y2, or its holes as one of points, x,y."
            )
