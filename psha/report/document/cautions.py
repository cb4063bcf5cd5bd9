"""What a reader must know before using the numbers: in a few lines for page one, and in full."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from psha.report.document.blocks import Block, Bullets, Heading, Paragraph, Table, counted
from psha.results.result import Result

WHERE = "section 3"

_MOST_LISTED = 100
_LONGEST_LINE = 300  # of page one, in characters
# The words by which three kinds of warning are known.
_FAR_BRANCH, _EXTRAPOLATED, _CODE = " apart in ", "outside the range of", "NTC 2018:"


def in_brief(result: Result) -> list[str]:
    info, lines = result.info, []
    if stand_ins := info.get("stand_ins"):
        opening = f"These results rest on {counted(len(stand_ins), 'stand-in')}, in place of real inputs"
        named = "; ".join(text.rstrip(". ") for text in stand_ins)
        lines.append(
            f"{opening}: {named}." if len(named) <= _LONGEST_LINE else f"{opening}: {WHERE} lists them."
        )
    for worst in _extrapolation(info.get("extrapolation", ()))[:1]:
        if worst["share"] >= 0.005:
            lines.append(
                f"Up to {worst['share']:.0%} of the hazard ({worst['component']} {worst['imt']}) comes from "
                "magnitudes or distances outside a ground-motion model's range."
            )
    warnings = info.get("warnings", ())
    short = [text for text in warnings if len(text) <= _LONGEST_LINE and _EXTRAPOLATED not in text]
    far = sorted((text for text in short if _FAR_BRANCH in text), key=lambda text: "for vertical" in text)
    # Those about the code qualify the table of design values itself.
    others = sorted((text for text in short if text not in far), key=lambda text: not text.startswith(_CODE))
    given = (far[:1] + others)[:2]
    lines += given
    if rest := len(warnings) - len(given):
        lines.append(f"{WHERE.capitalize()} has {counted(rest, 'more warning' if given else 'warning')}.")
    return lines or ["No input is marked as a stand-in, and the run gave no warning."]


def in_full(result: Result) -> Iterator[Block]:
    info = result.info
    yield Heading("Stand-ins")
    if info.get("stand_ins"):
        yield Paragraph(
            "These take the place of inputs that were not available. All the results rest on them."
        )
        yield _bullets(info["stand_ins"])
    else:
        yield Paragraph("No input is marked as a stand-in.")
    yield Heading("Warnings of the run")
    yield _bullets(info["warnings"]) if info.get("warnings") else Paragraph("There were none.")
    if rows := _extrapolation(info.get("extrapolation", ())):
        yield Table(
            "Share of the hazard from magnitudes or distances outside each model's range",
            ["Model", "Component", "Largest", "Smallest", "Sites sampled"],
            [
                [
                    row["model"],
                    row["component"],
                    f"{row['share']:.1%}" + f" at {row['imt']}" * bool(row["share"]),
                    f"{row['least']:.1%}",
                    str(row["sites_sampled"]),
                ]
                for row in rows[:_MOST_LISTED]
            ],
            numbers_from=2,
            note=f"{len(rows) - _MOST_LISTED:,} more are in run.json." * (len(rows) > _MOST_LISTED),
        )


def _bullets(texts: Sequence[str]) -> Bullets:
    rest = len(texts) - _MOST_LISTED
    return Bullets([*texts[:_MOST_LISTED], *[f"and {rest:,} more, in run.json"] * (rest > 0)])


def _extrapolation(entries: Sequence[dict[str, Any]]) -> list[dict[str, Any]]:
    """Per component and model, the measure that is extrapolated most, and the least share of any."""
    by_model = defaultdict(list)
    for entry in entries:
        if entry["share"] is not None and entry["share"] >= 0:
            by_model[entry["component"], entry["model"]].append(entry)
    rows = [
        {**max(group, key=lambda entry: entry["share"]), "least": min(entry["share"] for entry in group)}
        for group in by_model.values()
    ]
    return sorted(rows, key=lambda row: -row["share"])
