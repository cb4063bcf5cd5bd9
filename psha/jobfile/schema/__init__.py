"""Every key of a job file. The descriptions are the job reference: docs/job.md is made from them."""

from psha.jobfile.schema.job import (
    Amplification,
    Disaggregation,
    Grid,
    JobFile,
    LevelRange,
    Numerics,
    Point,
    Sites,
    SiteValues,
    Terrain,
)
from psha.jobfile.schema.models import Model
from psha.jobfile.schema.scenario import Observations, Scenario, ScenarioMode
from psha.jobfile.schema.section import Section, choices_of
from psha.jobfile.schema.sources import (
    Exclusive,
    Mechanism,
    Member,
    Rupture,
    Scaling,
    Source,
    SourceBranch,
    SourceModel,
    SourceValues,
)
from psha.jobfile.schema.study import Code, ConditionalSpectrum

__all__ = [
    "Amplification",
    "Code",
    "ConditionalSpectrum",
    "Disaggregation",
    "Exclusive",
    "Grid",
    "JobFile",
    "LevelRange",
    "Mechanism",
    "Member",
    "Model",
    "Numerics",
    "Observations",
    "Point",
    "Rupture",
    "Scaling",
    "Scenario",
    "ScenarioMode",
    "Section",
    "SiteValues",
    "Sites",
    "Source",
    "SourceBranch",
    "SourceModel",
    "SourceValues",
    "Terrain",
    "choices_of",
]
