import pytest

from psha.scenario.compute import compute_scenario
from psha.scenario.load import load_scenario


@pytest.fixture
def scenario(tmp_path):
    """The result of a job's text, without its files."""

    def compute(text, overrides=None):
        (tmp_path / "job.toml").write_text(text)
        return compute_scenario(load_scenario(tmp_path / "job.toml", overrides or {}))

    return compute
