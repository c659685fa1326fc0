"""Rewrite the measured sections of docs/validation.md.

All of them take about an hour. To rewrite only some, give their names as arguments.
"""

import re
import sys

import scatterkit as sk
from validation import cases, fitting, optics, ranges, suite

# Each section's heading on the page, and the function that measures it and returns its text.
SECTIONS = {
    "suite": ("The Austin suite", suite.section),
    "ranges": ("The size from which optics holds", ranges.section),
    "fitting": ("Fitting", fitting.section),
    "optics": ("Optics in detail", optics.section),
}


def main(asked: list[str]) -> None:
    """Rewrite the named sections, or all if none is named, saving the page after each."""
    unknown = set(asked) - set(SECTIONS)
    if unknown:
        raise SystemExit(f"No section {min(unknown)!r}; there are {', '.join(SECTIONS)}.")
    if not cases.AUSTIN.is_dir():
        sys.stderr.write("Skipped: set AUSTIN_SUITE to the suite's folder (docs/validation.md).\n")
        return
    page = optics.DOCS / "validation.md"
    # The pieces after the introduction are a heading, its text, the next heading, and so on.
    introduction, *pieces = re.split(r"\n## (.*)\n\n", page.read_text(encoding="utf-8"))
    texts = dict(zip(pieces[::2], pieces[1::2], strict=True))
    for name in asked or SECTIONS:
        title, measure = SECTIONS[name]
        texts[title] = measure()
        sections = (f"\n## {heading}\n\n{text}" for heading, text in texts.items())
        with sk.files.replacing(page) as draft:
            draft.write_text(introduction + "".join(sections), encoding="utf-8")


if __name__ == "__main__":
    try:
        main(sys.argv[1:])
    except sk.ScatterkitError as error:
        raise SystemExit(f"error: {error}") from None
