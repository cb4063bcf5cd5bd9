"""A result as one self-contained HTML page, which prints as an A4 report."""

import base64
import hashlib
import json
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import jinja2

from psha.codes.eurocode8 import Eurocode8
from psha.errors import require
from psha.formats.output import atomic_path
from psha.formats.ownership import check_outputs
from psha.imt import period_of
from psha.report import _panels, style
from psha.report.document import cautions, maps, model, results, summary
from psha.report.document.blocks import Block, Bullets, Paragraph, Section, Table
from psha.report.document.explorer import explorer_data
from psha.report.document.privacy import without_paths
from psha.report.labels import Place
from psha.results.result import Result

_TEMPLATES = Path(__file__).with_name("templates")
_PAGE_BYTES, _DATA_BYTES = 19_000_000, 12_000_000
_MOST_CHOSEN = 10
_MOST_INPUTS = 500
_WHERE_THE_REST_IS = Paragraph(
    "Every number is in the result's folder, from which psha export writes tables."
)


def write_report(
    result: Result, path: str | Path, code: Eurocode8 | None = None, chosen: Sequence[Place] = ()
) -> Path:
    """Write the report, under 20 MB whatever the result's size.

    `code` is drawn against the spectra. `chosen` are the sites to give in full, the first on page one.
    """
    path = Path(path)
    require(path.suffix.lower() in (".html", ".htm"), f"{path}: the report's name must end in .html.")
    require(len(chosen) <= _MOST_CHOSEN, f"a report has room for {_MOST_CHOSEN} sites in full.")
    check_outputs([path])
    if code:
        _check_comparable(result, code)
    info = without_paths(result.info)
    # The page has the title and the stand-ins, which its figures need not repeat.
    result = replace(result, info=info | {"title": "", _panels.STAND_INS_LISTED_IN: cautions.WHERE})
    covered = results.coverage(result, chosen)
    model_maps, (hazard_maps, map_count) = list(maps.of_the_model(result)), maps.of_the_hazard(result)
    leads_with_map = result.sites.grid and hazard_maps and not (chosen or result.code)
    left_out = list(results.left_out(result, covered))
    if len(hazard_maps) < map_count:
        left_out.append(f"Of the {map_count} maps, {len(hazard_maps)} are here. psha plot draws the others.")
    if hazard_maps and len(result.statistics) > 1:
        left_out.append("The maps are of the mean. psha plot --statistic draws those of quantiles and paths.")
    script = (_TEMPLATES / "report.js").read_text("utf-8")
    content = {
        "title": info.get("title") or "Seismic hazard",
        "site_count": len(result.sites),
        "rests_on": style.rests_on(info["stand_ins"]) + f": see {cautions.WHERE}."
        if info.get("stand_ins")
        else "",
        "summary": list(
            summary.page_one(result, covered.detailed[0], hazard_maps[0].picture if leads_with_map else None)
        ),
        "before": [
            Section(
                "model", "2. The model", list(model.describe(result, [each.picture for each in model_maps]))
            ),
            Section("cautions", "3. Cautions", list(cautions.in_full(result))),
        ],
        "sheets": hazard_maps or model_maps[:1],
        "has_hazard_maps": bool(hazard_maps),
        "results": results.sections(result, covered, code),
        "after": [
            Section("omitted", "5. What this report leaves out", [Bullets(left_out), _WHERE_THE_REST_IS]),
            Section("record", "6. Record of the run", list(_record(result))),
        ],
        "job": json.dumps(info["job"], indent=1, ensure_ascii=False, default=str) if info.get("job") else "",
        "css": (_TEMPLATES / "report.css").read_text("utf-8"),
        "script": script,
        "script_hash": base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    }
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_TEMPLATES), autoescape=True, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters["kind"] = lambda block: type(block).__name__
    template = environment.get_template("report.html")
    spent = len(template.render(content, data={"count": 0}).encode(errors="replace"))
    data = explorer_data(result, covered.tabled, code, min(_DATA_BYTES, _PAGE_BYTES - spent))
    with atomic_path(path) as temporary:
        temporary.write_bytes(template.render(content, data=data).encode(errors="replace"))
    return path


def _check_comparable(result: Result, code: Eurocode8) -> None:
    require(
        result.targets and any(period_of(imt) >= 0 for imt in result.imts),
        "Eurocode 8 is drawn against spectra: the job needs PGA or SA, and a return period or probability.",
    )
    require(
        code.ag_g or ("PGA" in result.imts and "horizontal" in result.components),
        "the result has no horizontal PGA to scale the Eurocode 8 spectrum by. Give --ec8-ag.",
    )


def _record(result: Result) -> Iterator[Block]:
    info = result.info
    if versions := info.get("versions"):
        programs = ", ".join(f"{name} {version}" for name, version in versions.items())
        yield Paragraph(f"Run {info.get('run_id')}, by the {info.get('method')} method, with {programs}.")
    if not (inputs := info["inputs"]):
        yield Paragraph("The job was read from no file.")
        return
    rows = [[file["path"], file["sha256"]] for file in inputs[:_MOST_INPUTS]]
    rest = len(inputs) - len(rows)
    yield Table("Input files", ["File", "SHA-256"], rows, note=f"{rest:,} more are in run.json." * bool(rest))
