import subprocess
import sys

import numpy as np
import pytest

import psha
from benchmarks import openquake_cases as oq
from psha.interop.openquake import keys
from psha.job import sources_in

PLAIN = oq.job(oq.point())
PAIR = oq.point(), oq.point("q", "15.2 37.6")


def edited(old, new, name="model.xml", files=PLAIN):
    assert old in files[name]
    return {**files, name: files[name].replace(old, new, 1)}


def test_a_job_lists_its_files_and_takes_overrides(load):
    job = load(PLAIN, investigation_time=30, poes="0.1, 0.02", truncation_level=2.5)
    assert [path.name for path in job.files] == ["job.ini", "source_tree.xml", "model.xml", "gsim_tree.xml"]
    assert (job.investigation_times, job.poes) == ((30,), (0.1, 0.02))
    assert job.truncation == psha.Truncation(2.5, "both")
    np.testing.assert_allclose(job.levels_of("PGA"), np.geomspace(0.002, 1.5, 10))
    assert not job.warnings


def test_magnitude_bounds_are_rounded_to_the_bins(load):
    (source,) = load(oq.job(oq.point(law=oq.gr(3, 1, 3.0, 4.73)), width_of_mfd_bin=0.1)).sources
    assert source.magnitudes.magnitudes[::16] == (3.05, 4.65)
    assert source.total_rate == pytest.approx(1 - 10**-1.7)


def test_depth_is_km_below_sea_level_and_sites_keep_their_order(load):
    sites = load(oq.job(oq.point(), sites="15.2 37.6 -1.5, 15.1 37.7 0, 15.2 37.6")).sites
    np.testing.assert_array_equal(sites.lon, [15.2, 15.1, 15.2])
    np.testing.assert_array_equal(sites.elevation_m, [1500, 0, np.nan])


@pytest.mark.parametrize(
    "text",
    ["15.1,37.7,-0.5\n15.2,37.6,0\n", "lon,lat,depth\n15.1,37.7,-0.5\n15.2,37.6,0\n",
     "site_id,LAT,LON,Depth\r\n0,37.7,15.1,-0.5\r\n1,37.6,15.2,0\r\n",
     "lon;lat;depth\n15,1;37,7;-0,5\n15,2;37,6;0"],
)  # fmt: skip
def test_site_files(load, text):
    sites = load(oq.job(oq.point(), sites=None, sites_csv="s.csv", files={"s.csv": text})).sites
    np.testing.assert_array_equal(
        [sites.lon, sites.lat, sites.elevation_m], [[15.1, 15.2], [37.7, 37.6], [500, 0]]
    )


def test_several_speeds_repeat_only_the_sites_without_their_own(load):
    files = {"m.csv": "custom_site_id,lon,lat,vs30\nA,15.1,37.7,760\nB,15.2,37.6,-999\n"}
    sites = load(
        oq.job(oq.point(), sites=None, site_model_file="m.csv", files=files), override_vs30="500 800"
    ).sites
    assert (sites.names, sites.vs30.tolist()) == (["A", "B:500", "B:800"], [760, 500, 800])


def test_the_depth_branch_is_forced_by_the_name(load):
    for branch in ("shallow", "deep"):
        job = load(oq.job(oq.point(), gsim=f"[RamadanEtAl2023{branch}]"))
        assert job.models("horizontal", "Volcanic") == psha.get_model("RLS23", branch=branch)


def test_a_run_warns_where_the_table_is_not_the_papers(load):
    warnings = psha.run(load(oq.job(oq.point(), gsim="TusaLanger2016Rhypo"))).info["warnings"]
    assert any("ETNAhy" in line and "OpenQuake" in line for line in warnings)


def test_regions_without_sources_may_name_any_model(load):
    tree = oq.gsim_tree(Volcanic={oq.RHYP: 1}, Slab={"YuEtAl2013Ms": 1})
    assert load(oq.job(oq.point(), files={"gsim_tree.xml": tree})).groups == ("Volcanic",)


def test_sources_can_be_left_out(load):
    slab = oq.tag("multiFaultSource", id="k", tectonicRegion="Slab")
    files = oq.job(*PAIR, slab, models={"model.xml": 0.5, " model.xml": 0.5})
    assert [s.name for s in load(files, discard_trts="Slab", smlt_branch="m1").sources] == ["p", "q"]
    assert {s.name for s in sources_in(load(files, source_id="q").sources)} == {"q"}


def test_branches_share_the_sources_that_they_leave_alone(load):
    files = {"copy.xml": oq.source_model(PAIR[0], oq.point("r"), version="0.5")}
    job = load(oq.job(*PAIR, models={"model.xml": 0.5, "copy.xml": 0.5}, files=files))
    assert len(list(sources_in(job.sources))) == 4
    assert len({id(source) for source in sources_in(job.sources)}) == 3


def test_independent_branch_sets_are_not_multiplied_out(load):
    names = [f"p{index}" for index in range(30)]
    mmax = {"5.0": 0.2, "5.4": 0.5, "5.8": 0.3}
    sets = [oq.branch_set(f"{name}_", "maxMagGRAbsolute", mmax, applyToSources=name) for name in names]
    job = load(oq.job(*map(oq.point, names), sets=sets), investigation_time=0.1)
    assert len(list(sources_in(job.sources))) == 90
    alone = [load(oq.job(oq.point(law=oq.gr(mmax=m))), investigation_time=0.1) for m in mmax]
    one = np.average([psha.run(each).curve().poe for each in alone], axis=0, weights=list(mmax.values()))
    np.testing.assert_allclose(psha.run(job).curve().poe, 1 - (1 - one) ** 30, rtol=0.005, atol=1e-6)


@pytest.mark.parametrize(
    ("kind", "value", "same"),
    [
        ("abMaxMagAbsolute", "2.5 0.9 6", oq.fault(law=oq.gr(2.5, 0.9, mmax=6))),
        ("bGRAbsolute", "1.2", oq.fault(law=oq.gr(b=1.2))),
        ("simpleFaultDipAbsolute", "45", oq.fault(geometry=oq.simple_geometry(dip=45), law=oq.gr())),
        ("setLowerSeismDepthRelative", "2", oq.fault(geometry=oq.simple_geometry(layer=(1, 8)), law=oq.gr())),
        ("setMSRAbsolute", "PeerMSR", oq.fault(scaling="PeerMSR", law=oq.gr())),
        ("setAspectRatioAbsolute", "3", oq.fault(law=oq.gr()).replace(">1.5<", ">3<")),
        ("simpleFaultGeometryAbsolute", oq.simple_geometry("15 37 15.1 37"),
         oq.fault(geometry=oq.simple_geometry("15 37 15.1 37"), law=oq.gr())),
    ],
    ids=lambda value: value[:28],
)  # fmt: skip
def test_an_uncertainty_equals_the_edited_source(load, kind, value, same):
    sets = [oq.branch_set("u", kind, {value: 1}, applyToSources="f")]
    (changed,), (written,) = (
        load(oq.job(oq.fault(law=oq.gr()), sets=sets)).sources,
        load(oq.job(same)).sources,
    )
    assert repr(changed) == repr(written) != repr(load(oq.job(oq.fault(law=oq.gr()))).sources[0])


def _set(kind, value="1", **filters):
    return oq.job(*PAIR, oq.fault(), sets=[oq.branch_set("u", kind, {value: 1}, **filters)])


LISTED = oq.non_parametric("n", oq.rupture(oq.simple_geometry(), 5.5, "0.9 0.1"))
GROUPED = {**PLAIN, "model.xml": oq.source_model(oq.point(), version="0.5")}
LEVELS = "intensity_measure_types_and_levels"
REFUSALS = {
    "event_based": oq.job(oq.point(), calculation_mode="event_based"),
    "Did you mean 'minimum_magnitude'": oq.job(oq.point(), minimun_magnitude=5),
    "shift_hypo": oq.job(oq.point(), shift_hypo="true"),
    "amplification_csv": oq.job(oq.point(), amplification_csv="a.csv"),
    "truncation_level: truncation cannot be negative": oq.job(oq.point(), truncation_level=-1),
    "maximum_distance is missing": oq.job(oq.point(), maximum_distance=None),
    "width_of_mfd_bin": oq.job(oq.point(), width_of_mfd_bin=None),
    "decimals with a point": oq.job(oq.point(), poes="0,1"),
    "For 10%, write 0.1": oq.job(oq.point(), poes="10"),
    "';' is not a number": oq.job(oq.point(), sites="15.1 37.7 ; 15.2 37.6"),
    "not in km": oq.job(oq.point(), sites="15.1 37.7 -600"),
    "projected": oq.job(oq.point(), sites="500000 4170000"),
    "only one of sites and region": oq.job(oq.point(), region="15 37, 16 37, 16 38"),
    "sites exceed the limit": oq.job(
        oq.point(), sites=None, region="0 0, 60 0, 60 60", region_grid_spacing=0.01
    ),
    "levels exceed the limit": oq.job(oq.point(), **{LEVELS: "{'PGA': logscale(0.1, 1, 1e9)}"}),
    "'MMI' is not an intensity measure": oq.job(oq.point(), **{LEVELS: "{'MMI': [5]}"}),
    "has no SA(20.0)": oq.job(oq.point(), **{LEVELS: "{'SA(20)': [0.1]}"}),
    "truncation_level is indented": edited("truncation_level", "  truncation_level", "job.ini"),
    "no earthquake is left": oq.job(oq.point(), minimum_magnitude=7),
    "YuEtAl2013Ms": oq.job(oq.point(), gsim="YuEtAl2013Ms"),
    "parameter 'sigma_mu_epsilon'": oq.job(oq.point(), gsim=f"[{oq.RHYP}]\nsigma_mu_epsilon = 1"),
    "horizontal and vertical": oq.job(oq.point(), gsim={oq.RHYP: 0.5, "AmbraseysEtAl2005Vertical": 0.5}),
    "branch set 'V': the weights sum to 0.9": oq.job(oq.point(), gsim={oq.RHYP: 0.5, oq.RJB: 0.4}),
    "<uncertaintyWeight> without imt": edited(
        "<uncertaintyWeight>", '<uncertaintyWeight imt="PGA">', "gsim_tree.xml"
    ),
    "source 'k': <multiFaultSource>": oq.job(oq.tag("multiFaultSource", id="k", tectonicRegion="Volcanic")),
    "same id": oq.job(oq.point(), oq.point()),
    "Did you mean 'WC1994'": oq.job(oq.point(scaling="wc1994")),
    "needs the attribute 'alpha'": edited("<pointSource", '<pointSource tom="NegativeBinomialTOM"'),
    'tom="FatedTOM"': edited("<pointSource", '<pointSource tom="FatedTOM"'),
    "alpha and mu need": edited("<pointSource", '<pointSource alpha="2"'),
    "alpha must be positive": oq.job(oq.swarming(oq.point(), 0)),
    "<slipList> in <pointSource>": edited("<magScaleRel>", "<slipList/><magScaleRel>"),
    "and has 2": edited("<magScaleRel>", oq.incremental() + "<magScaleRel>"),
    'cluster="true"': edited("<sourceGroup", '<sourceGroup cluster="true"', files=GROUPED),
    "only if it is mutex": edited("<sourceGroup", '<sourceGroup grp_probability="0.5"', files=GROUPED),
    "needs non-parametric": edited("<sourceGroup", '<sourceGroup rup_interdep="mutex"', files=GROUPED),
    "are for 50 years": oq.job(files=oq.grouped_model(oq.group(LISTED)), investigation_time=30),
    "cannot alter a non-parametric": oq.job(
        files=oq.grouped_model(oq.group(LISTED)), sets=[oq.branch_set("u", "bGRRelative", {"0.1": 1})]
    ),
    "'srcs_weights'": edited("<sourceGroup", '<sourceGroup src_interdep="mutex"', files=GROUPED),
    "outside the seismogenic depths": oq.job(oq.point(depths=((1, 3000),))),
    "source 'p': depths: the weights sum to 0.5": oq.job(oq.point(depths=((0.5, 3),))),
    "'bACRelative'": _set("bACRelative"),
    "only a fault has an area": _set("recomputeMmax"),
    "no source 'z'": _set("bGRAbsolute", applyToSources="z"),
    "no earlier branch is called 'z'": _set("bGRRelative", applyToBranches="z"),
    "source 'f': bGRRelative needs a truncated": _set("bGRRelative", "0.1"),
    "does not apply to a <pointSource>": _set("simpleFaultDipAbsolute", "50"),
    "gone.xml: no such file": oq.job(oq.point(), models={"gone.xml": 1}),
}


@pytest.mark.parametrize("message", REFUSALS)
def test_refused_by_name(load, message):
    with pytest.raises(psha.InputError) as error:
        load(REFUSALS[message])
    assert message in str(error.value)
    assert "job.ini: " in str(error.value)


@pytest.mark.parametrize(
    ("files", "remark"),
    [
        (oq.job(oq.point(), number_of_logic_tree_samples=10), "whole tree"),
        (oq.job(oq.point(), ps_grid_spacing=20), "ps_grid_spacing"),
        (oq.job(oq.point(), gsim=oq.RJB, sites=oq.HIGH_SITES), "Rjb is horizontal"),
        (oq.CASES["law-below-2.5"], "left out"),
        (oq.CASES["sites-csv-and-reference"], "replaces the vs30 column"),
        (oq.CASES["tree-after-conditional"], "only on paths through m0"),
    ],
)
def test_departures_and_surprises_are_warned_of(load, files, remark):
    (warning,) = load(files).warnings
    assert remark in warning


def test_switched_off_and_removed_keys_pass(load):
    files = oq.job(oq.point(), shift_hypo="false", number_of_logic_tree_samples=0, quantiles="", odd_key=1)
    assert not load(files, odd_key="").warnings


def test_each_key_has_one_fate():
    tables = keys.READ, keys.INERT, keys.WARNED, keys.UNSUPPORTED, keys.ALIASES
    assert sum(map(len, tables)) == len(set().union(*tables))


@pytest.mark.parametrize("form", ["{}", "{{'PGA': {}}}", "{{'PGA': logscale(0.1, 1, {})}}", "{{**{}}}"])
def test_nothing_in_a_job_is_executed(load, tmp_path, form):
    witness = tmp_path / "witness"
    with pytest.raises(psha.InputError, match=LEVELS):
        load(PLAIN, **{LEVELS: form.format(f"open({str(witness)!r}, 'w')")})
    assert not witness.exists()


def test_as_saved_on_windows_with_comments(load, tmp_path):
    files = oq.job(oq.point(), source_model_logic_tree_file="trees\\source.xml", poes='"0.1"  # 475 years')
    folder = oq.write(files, tmp_path / "job").parent
    (folder / "trees").mkdir()
    (folder / "source_tree.xml").rename(folder / "trees" / "source.xml")
    (folder / "model.xml").rename(folder / "trees" / "model.xml")
    (folder / "job.ini").write_text(files["job.ini"].replace("test", "città 100%"), "utf-16", newline="\r\n")
    job = psha.load_job(folder / "job.ini")
    assert (job.title, job.poes) == ("A small città 100% job", (0.1,))


def test_loading_imports_nothing_heavy(tmp_path):
    code = (
        "import sys, psha; psha.load_job(sys.argv[1]); print(*{name.split('.')[0] for name in sys.modules})"
    )
    job_ini = oq.write(oq.job(oq.point(), oq.fault(), oq.area()), tmp_path)
    loaded = subprocess.run([sys.executable, "-c", code, job_ini], capture_output=True, text=True, check=True)
    assert not {"scipy", "numba", "pyproj", "matplotlib", "pydantic", "rasterio"} & set(loaded.stdout.split())
