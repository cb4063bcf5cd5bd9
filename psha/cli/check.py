from psha.cli._running import job_path, overrides_from
from psha.cli.job_options import Dem, Example, JobPath, Settings, chosen_job


def check(job: JobPath = None, example: Example = None, dem: Dem = None, settings: Settings = None) -> None:
    """Validate a job and summarise it, without computing."""
    from psha.scenario.load import is_scenario_alone, load_scenario

    path, overrides = job_path(job, example), overrides_from(settings)
    if is_scenario_alone(path, overrides):
        from psha.scenario.summary import show_checked

        show_checked(load_scenario(path, overrides, dem))
        return
    chosen = chosen_job(job, example, dem, settings)

    from psha.report import terminal
    from psha.workflow.calculation import Calculation

    calculation = Calculation(chosen)
    terminal.show_job(chosen, calculation.sites, calculation.plan, calculation.info)
