"""Rewrite the measured sections of docs/validation.md. All take an hour; name some for less."""

import re
import sys

import scatterkit as sk
from validation import cases, fitting, optics, ranges, suite

SECTIONS = {
    "suite": ("The Austin suite", suite.section),
    "ranges": ("The size from which optics holds", ranges.section),
    "fitting": ("Fitting", fitting.section),
    "optics": ("Optics in detail", optics.section),
}


def main(asked: list[str]) -> None:
    if unknown := set(asked) - set(SECTIONS):
        raise SystemExit(f"No section {min(unknown)!r}; there are {', '.join(SECTIONS)}.")
    if not cases.AUSTIN.is_dir():
        sys.stderr.write("Skipped: set AUSTIN_SUITE to the suite's folder (docs/validation.md).\n")
        return
    page = optics.DOCS / "validation.md"
    introduction, *pieces = re.split(r"\n## (.*)\n\n", page.read_text(encoding="utf-8"))
    texts = dict(zip(pieces[::2], pieces[1::2], strict=True))
    for title, write in (SECTIONS[name] for name in asked or SECTIONS):
        texts[title] = write()
        sections = (f"\n## {heading}\n\n{text}" for heading, text in texts.items())
        with sk.files.replacing(page) as draft:
            draft.write_text(introduction + "".join(sections), encoding="utf-8")


if __name__ == "__main__":
    try:
        main(sys.argv[1:])
    except sk.ScatterkitError as error:
        raise SystemExit(f"error: {error}") from None
