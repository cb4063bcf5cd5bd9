import importlib
import pkgutil

import pytest

import benchmarks
import psha
from benchmarks import region_jobs
from psha.job import sources_in

# Those named for hazardlib run in OpenQuake's environment.
SCRIPTS = [m.name for m in pkgutil.iter_modules(benchmarks.__path__) if "hazardlib" not in m.name]


@pytest.mark.parametrize("name", SCRIPTS)
def test_each_script_imports(name):
    importlib.import_module(f"benchmarks.{name}")


@pytest.mark.parametrize(("name", "sources"), list(zip(region_jobs.SIDES, (7, 20, 27, 27, 1), strict=True)))
def test_regional_jobs_load_at_their_stated_size(name, sources, tmp_path):
    job = psha.load_job(region_jobs.write_job(name, tmp_path))
    assert len(job.sites) == region_jobs.SIDES[name] ** 2
    assert len(list(sources_in(job.sources))) == sources
    assert (job.disaggregation is not None) == (name == "region-disagg")
