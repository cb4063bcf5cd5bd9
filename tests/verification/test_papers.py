"""The commands that set the examples beside their papers."""

from pathlib import Path

import numpy as np
import pytest

from benchmarks.papers import etna_inputs, zafferana

DOCS = Path(__file__).parents[2] / "docs"


def test_a_reversal_is_found_between_periods():
    periods_s = np.array([0, 0.1, 0.4, 1])
    assert zafferana.reversal_s(periods_s, np.array([2, 0.5, 2, 3])) == pytest.approx(0.2)
    assert np.isnan(zafferana.reversal_s(periods_s, np.array([0.5, 2, 0.9, 0.5])))


def test_zafferanas_plate_and_the_verdicts_in_its_page(tmp_path, capsys):
    def verdicts(text):
        rows = [line.split(" | ") for line in text.splitlines() if line.endswith(("hit |", "miss** |"))]
        return {row[1]: row[-1] for row in rows}

    zafferana.main([str(tmp_path / "plate.svg")])
    found = verdicts(capsys.readouterr().out)
    assert found == verdicts((DOCS / "zafferana.md").read_text(encoding="utf-8"))
    assert [verdict for paper, verdict in found.items() if "M 7.11" in paper or "M 5.33" in paper] == 4 * [
        "hit |"
    ]
    assert "V tectonic (stand-in)" in (tmp_path / "plate.svg").read_text(encoding="utf-8")


def test_etnas_page_has_the_present_statements_on_inputs():
    page = (DOCS / "etna.md").read_text(encoding="utf-8")
    statements = [*etna_inputs.sources(), *etna_inputs.ground_motion()]
    assert [each for each in statements if f"| {each.paper} | {each.here} |" not in page] == []
