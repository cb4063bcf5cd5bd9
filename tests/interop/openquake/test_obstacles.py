import pytest

import psha
from benchmarks import openquake_cases as oq
from benchmarks import openquake_qa


def refusal(load, files):
    with pytest.raises(psha.InputError) as error:
        load(files)
    return error.value


def test_every_obstacle_is_named_at_once(load):
    odd = oq.point("p", scaling="Unheard2030").replace("<pointSource", '<pointSource swarm="true"')
    listed = [oq.tag("multiFaultSource", id=f"n{i}", tectonicRegion="Slab") for i in range(3)]
    files = oq.job(
        odd,
        *listed,
        oq.point("q", depths=((1, 30),)),
        sets=[oq.branch_set("u", "bACRelative", {"0.1": 1})],
        files={
            "gsim_tree.xml": oq.gsim_tree(
                Volcanic={"First2030": 0.5, "Second2030": 0.5}, Slab={"Third2030": 1}
            )
        },
        shift_hypo="true",
        odd_key=1,
        sites="15.1",
        truncation_level=None,
    )
    heading, *lines = str(refusal(load, files)).split("\n")
    names = ["Unheard2030", "'swarm'", "<multiFaultSource> is not supported. (Also in 2 more"]
    names += ["hypoDepth 30", "bACRelative", "First2030", "Second2030", "Third2030", "shift_hypo", "odd_key"]
    names += ["sites: write each point", "truncation_level is missing"]
    assert heading.endswith(f"job.ini: {len(names)} things stop this job.")
    assert [sum(name in line for line in lines) for name in names] == [1] * len(names)


def test_a_missing_file_hides_nothing_in_the_others(load):
    files = oq.job(oq.point(), models={"gone.xml": 0.5, "model.xml": 0.5}, gsim="First2030")
    message = str(refusal(load, files))
    assert "gone.xml: no such file" in message
    assert "First2030" in message


def test_the_census_counts_refusals_by_cause(load):
    causes = openquake_qa.obstacles_in(
        refusal(load, oq.job(oq.point(), gsim="First2030", reqv_file="r.hdf5"))
    )
    assert causes[1] == "the model 'First2030' is not supported."
    outcomes = [
        openquake_qa.Outcome("classical/1", "refused", obstacles=causes),
        openquake_qa.Outcome("classical/2", "refused", obstacles=causes[:1]),
        openquake_qa.Outcome("disagg/1", "ran", compared=5, worst=-0.06),
        openquake_qa.Outcome("disagg/2", "ran", compared=5, worst=0.01),
    ]
    assert openquake_qa.refusals_table(outcomes)[1] == ["equivalent distances", 2, 1]
    assert openquake_qa.counts_table(outcomes)[-1] == ["all", 4, 2, 2, 1, 2, 0, 0]
    assert [row[0] for row in openquake_qa.differences_table(outcomes)[1:]] == ["disagg/1"]
