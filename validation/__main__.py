"""Write docs/validation.md. `python -m validation` takes an hour; name sections for less."""

import re
import sys

import scatterkit as sk

from . import cases, fitting, optics, ranges, suite

INTRODUCTION = """# Validation

`python -m validation` writes this page, if the reference data lies beside the checkout. Unless a
section says otherwise, each figure is the error measure of the Austin RCS Benchmark Suite, for
VV / HH in dB: the mean of |ours - reference| once both are floored 80 dB below the reference's
peak. The Austin solutions and measurements are by The University of Texas at Austin
(UTAustinCEMGroup/AustinCEMBenchmarks).
"""
SECTIONS = {
    "suite": ("The Austin suite", suite.section),
    "ranges": ("The size from which optics holds", ranges.section),
    "fitting": ("Fitting", fitting.section),
    "optics": ("Optics in detail", optics.section),
}


def main(asked: list[str]) -> None:
    if unknown := set(asked) - set(SECTIONS):
        raise SystemExit(f"No section {min(unknown)!r}; there are {', '.join(SECTIONS)}.")
    if not cases.DATA.is_dir():
        sys.stderr.write("Skipped: the reference data is not beside this checkout.\n")
        return
    page = optics.DOCS / "validation.md"
    _, *pieces = re.split(r"\n## (.*)\n\n", page.read_text(encoding="utf-8"))
    texts = dict(zip(pieces[::2], pieces[1::2], strict=True))
    texts |= {
        title: write() for name, (title, write) in SECTIONS.items() if name in asked or not asked
    }
    sections = (f"\n## {title}\n\n{texts.get(title, '')}" for title, _ in SECTIONS.values())
    with sk.files.replacing(page) as draft:
        draft.write_text(INTRODUCTION + "".join(sections), encoding="utf-8")


if __name__ == "__main__":
    main(sys.argv[1:])
