"""Add to a plan the parts of a site study that its job asks for."""

from dataclasses import replace

from psha import limits
from psha.hazard.plan import Plan
from psha.hazard.study.base import Study
from psha.hazard.study.by_branch import ByBranch
from psha.hazard.study.by_source import BySource
from psha.hazard.study.conditional import Conditioner
from psha.job import Job

_VALUES_PER_BLOCK = 3_000_000  # a few copies of them take 100 MB


def with_studies(job: Job, plan: Plan) -> Plan:
    studies: list[Study] = []
    if job.by_source:
        studies.append(BySource.of(job, plan))
    if job.sensitivity:
        studies.append(ByBranch.of(plan))
    if job.conditional_spectrum:
        studies.append(Conditioner.of(job.conditional_spectrum, plan))
    values = sum(study.values_per_site for study in studies)
    limits.check_limit("values of the study per site", values, limits.VALUES_PER_SITE, bytes_each=8)
    return replace(
        plan,
        studies=studies,
        values_per_site=plan.values_per_site + values,
        sites_per_block=min(plan.sites_per_block, max(_VALUES_PER_BLOCK // max(values, 1), 1)),
    )
