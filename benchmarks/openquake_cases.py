"""Small OpenQuake jobs of our own, one per feature, to run in both engines. Rates are illustrative."""

from benchmarks.openquake_files import (  # noqa: F401 (users of the cases build their own with these)
    DEPTHS,
    HIGH_SITES,
    PLANES,
    REPI,
    RHYP,
    RJB,
    RRUP,
    SETTINGS,
    Files,
    area,
    branch_set,
    characteristic,
    complex_geometry,
    fault,
    gr,
    group,
    grouped_model,
    gsim_tree,
    incremental,
    job,
    kite,
    kite_surface,
    logic_tree,
    multi_point,
    non_parametric,
    nrml,
    plane,
    point,
    rupture,
    simple_geometry,
    source_model,
    swarming,
    tag,
    write,
)


def _each_distance(*sources: str, **settings: object) -> Files:
    """One realization per distance metric, so that no error hides in the mean."""
    gsims = dict.fromkeys((RHYP, REPI, RJB, RRUP), 0.25)
    return job(*sources, gsim=gsims, individual_rlzs="true", **settings)


def _source_cases() -> dict[str, Files]:
    large = gr(3.5, 1.0, 5.0, 6.8)
    hypocentres = tag("hypo", alongStrike=0.1, downDip=0.8, weight=0.7)
    hypocentres += tag("hypo", alongStrike=0.9, downDip=0.25, weight=0.3)
    directivity = tag("hypoList", hypocentres) + tag("slipList", tag("slip", 90, weight=1))
    planes = plane((15.05, 37.75), (15.09, 37.72)), plane((15.1, 37.7), (15.12, 37.68))
    planes += (plane((15.13, 37.66), (15.2, 37.62), 7),)
    above_sea = point(scaling="WC1994", depths=((1, -0.1),), layer=(-1, 3))
    scalings = "PeerMSR Leonard2014_Interplate StrasserIntraslab ThingbaijamNormalFault CScalingMSR.C=4.2"
    sized = [
        point(f"p{i}", f"15.{10 + 3 * i} 37.68", large, name, PLANES)
        for i, name in enumerate(scalings.split())
    ]
    return {
        "point-rectangles": _each_distance(point(law=large, scaling="WC1994", planes=PLANES, depths=DEPTHS)),
        "point-above-sea": job(
            above_sea, gsim={RHYP: 0.5, RRUP: 0.5}, sites=HIGH_SITES, individual_rlzs="true"
        ),
        "fault-under-high-sites": _each_distance(
            characteristic(simple_geometry()), sites=HIGH_SITES, rupture_mesh_spacing=0.0125
        ),
        "point-scalings": job(*sized, gsim=RRUP),
        "area-points": _each_distance(area(depths=DEPTHS)),
        "area-rectangles": _each_distance(area(scaling="WC1994", planes=PLANES)),
        "multi-point": job(
            multi_point(
                "g", "truncGutenbergRichterMFD", min_mag="4", max_mag="5 5.65", a_val="2 3", b_val="1 1.1"
            ),
            multi_point(
                "i", "incrementalMFD", min_mag="5", bin_width="0.3", occurRates=".01 .02 .004", lengths="1 2"
            ),
            multi_point(
                "r", "arbitraryMFD", magnitudes="5.2 6.1 4.4", occurRates=".01 .001 .1", lengths="2 1"
            ),
            gsim=RJB,
        ),
        "simple-fault": _each_distance(fault(law=incremental("0.02 0.004", 5.0))),
        "simple-fault-hypocentres": job(
            fault(law=incremental("0.02", 5.2), extra=directivity), rupture_mesh_spacing=0.05
        ),
        "simple-fault-filled": _each_distance(fault(law=incremental("0.01 0.01 0.01", 5.7, 0.25))),
        "complex-fault": _each_distance(
            fault(geometry=complex_geometry(), law=incremental("0.02", 5.2)), complex_fault_mesh_spacing=0.1
        ),
        "characteristic-simple": _each_distance(characteristic(simple_geometry()), rupture_mesh_spacing=0.03),
        "characteristic-complex": _each_distance(
            characteristic(complex_geometry()), complex_fault_mesh_spacing=0.05, rupture_mesh_spacing=0.05
        ),
        "characteristic-plane": _each_distance(characteristic(planes[0])),
        "characteristic-planes": _each_distance(characteristic("".join(planes))),
    }


def _law_cases() -> dict[str, Files]:
    box = {"minMag": 4.0, "bValue": 0.9, "binWidth": 0.1, "characteristicMag": 5.5}
    tapered = tag("taperedGutenbergRichterMFD", aValue=3, bValue=1, minMag=4, maxMag=6, cornerMag=5.4)
    slip = tag("truncGutenbergRichterMFD", slipRate=2, rigidity=30, bValue=0.9, minMag=5, maxMag=5.6)
    arbitrary = tag("arbitraryMFD", tag("occurRates", "0.1 0.003") + tag("magnitudes", "4.123 5.678"))
    return {
        "law-rounded-bounds": job(point(law=gr(mmin=4.1, mmax=5.33))),
        "law-below-2.5": job(point(law=gr(1.5, 1.0, 1.6, 3.6))),
        "law-arbitrary": job(point(law=arbitrary)),
        "law-youngs-rate": job(point(law=tag("YoungsCoppersmithMFD", **box, characteristicRate=0.005))),
        "law-youngs-moment": job(point(law=tag("YoungsCoppersmithMFD", **box, totalMomentRate=2e15))),
        "law-tapered": job(point(law=tapered)),
        "law-slip-rate": job(fault(law=slip)),
    }


def _setting_cases() -> dict[str, Files]:
    two_regions = point(), point("q", "15.3 37.8", region="Crust")
    site_model = (
        "lon,lat,vs30\n15.1,37.69,400\n15.14,37.65,900\n15.01,37.74,200\n15.26,37.55,150\n15.6,37.9,700\n"
    )
    with_model = {
        "site_model_file": "model.csv",
        "files": {"model.csv": site_model},
        "reference_vs30_value": None,
    }
    deep_model = "custom_site_id,lon,lat,depth,vs30\nhigh,15.1,37.69,-1.5,400\nlow,15.14,37.65,0,900\n"
    xml_sites = tag("site", lon=15.1, lat=37.69, vs30=400, vs30Type="measured", z1pt0=50, z2pt5=1)
    region = {
        "sites": None,
        "region": "15.0 37.6, 15.2 37.58, 15.25 37.75, 15.05 37.8",
        "region_grid_spacing": 6,
    }
    spectral = '{"SA(0.14)": logscale(0.002, 2, 8), "SA(0.33)": logscale(0.002, 2, 8)}'
    return {
        "limits-by-region": job(
            *two_regions,
            files={"gsim_tree.xml": gsim_tree(Volcanic={RHYP: 1}, Crust={RJB: 1})},
            maximum_distance="{'Volcanic': 15, 'default': 27}",
            minimum_magnitude="{'Volcanic': 4.5, 'default': 4.2}",
        ),
        "limit-by-magnitude": job(
            point(), gsim={RHYP: 0.6, RJB: 0.4}, maximum_distance="[(4.2, 4), (5.4, 60)]"
        ),
        "limit-is-rrup": job(
            point(law=gr(4, 1, 6, 7), scaling="WC1994", planes=PLANES), maximum_distance=12, sites=HIGH_SITES
        ),
        "minimum-distance": _each_distance(point(), minimum_distance=6),
        "minimum-intensity": job(point(), minimum_intensity=0.1),
        "truncation-1": job(point(), truncation_level=1),
        "truncation-0": job(point(), truncation_level=0),
        "untabulated-periods": job(
            point(),
            gsim={"TusaLangerAzzaro2019_100b": 0.5, RJB: 0.5},
            intensity_measure_types_and_levels=spectral,
        ),
        "vertical": job(point(planes=PLANES), gsim="AmbraseysEtAl2005Vertical"),
        "sites-no-header": job(
            point(), sites=None, sites_csv="s.csv", files={"s.csv": "15.1,37.7\n15.2,37.6\n"}
        ),
        "sites-csv-and-reference": job(point(), sites=None, sites_csv="s.csv", files={"s.csv": site_model}),
        "sites-csv-with-vs30": job(
            point(), sites=None, sites_csv="s.csv", files={"s.csv": site_model}, reference_vs30_value=None
        ),
        "sites-model-and-reference": job(point(), **with_model | {"reference_vs30_value": 300}),
        "sites-one-override": job(point(), override_vs30=300),
        "sites-model-one-override": job(point(), sites=None, override_vs30=300, **with_model),
        "sites-region": job(point(), **region),
        "sites-and-model": job(point(), **with_model),
        "sites-region-and-model": job(point(), **region, **with_model),
        "sites-model-alone": job(point(), sites=None, **{**with_model, "files": {"model.csv": deep_model}}),
        "sites-and-deep-model": job(
            point(), sites="15.1 37.7, 15.13 37.66", **{**with_model, "files": {"model.csv": deep_model}}
        ),
        "sites-xml-model": job(
            point(), sites=None, site_model_file="s.xml", files={"s.xml": nrml(tag("siteModel", xml_sites))}
        ),
    }


def _tree_cases() -> dict[str, Files]:
    pair = point(), point("q", "15.2 37.6")
    other = {"other.xml": source_model(point("r", "15.05 37.72"), version="0.5")}
    other["more.xml"] = source_model(point("s", "15.25 37.6", gr(2.5)))
    statistics = {"quantiles": "0.16 0.5 0.84", "individual_rlzs": "true"}
    by_source = [
        branch_set("a", "abGRAbsolute", {"3.2 1.1": 0.3, "2.6 0.9": 0.7}, applyToSources="p"),
        branch_set("b", "maxMagGRAbsolute", {"5.2": 0.45, "6.0": 0.55}, applyToSources="q"),
    ]
    relative = [
        branch_set("a", "bGRRelative", {"+0.15": 0.35, "-0.1": 0.65}),
        branch_set("b", "maxMagGRRelative", {"0.45": 0.2, "0": 0.8}),
    ]
    conditional = [
        branch_set("a", "bGRRelative", {"0.2": 0.4, "-0.2": 0.6}, applyToBranches="m0"),
        branch_set("b", "maxMagGRRelative", {"0.4": 0.3, "-0.4": 0.7}, applyToBranches="a1"),
    ]
    extended = [
        branch_set("e", "extendModel", {"other.xml": 0.3, "more.xml": 0.7}),
        branch_set("b", "maxMagGRRelativeNoMoBalance", {"0.4": 0.45, "0": 0.55}),
    ]
    per_model = [
        conditional[0],
        branch_set("b", "bGRRelative", {"-0.1": 0.3, "0.1": 0.7}, applyToBranches="m1"),
    ]
    on_fault = [
        branch_set("d", "simpleFaultDipRelative", {"-20": 0.4, "15": 0.6}, applyToSources="f"),
        branch_set("i", "incrementalMFDAbsolute", {incremental("0.03", 5.4): 1}, applyToSources="f"),
    ]
    models = {"model.xml": 0.6, "other.xml more.xml": 0.4}
    gsims = {"gsim_tree.xml": gsim_tree(Volcanic={RHYP: 0.5, REPI: 0.5}, Crust={RJB: 0.5, RRUP: 0.5})}
    return {
        "tree-by-source": job(*pair, sets=by_source, **statistics),
        "tree-relative": job(*pair, sets=relative, **statistics),
        "tree-conditional": job(*pair, sets=conditional, models=models, files=other, **statistics),
        "tree-after-conditional": job(*pair, sets=[conditional[0], relative[1]], models=models, files=other),
        "tree-two-conditions": job(*pair, sets=per_model, models=models, files=other, **statistics),
        "tree-extended": job(*pair, sets=extended, files=other, **statistics),
        "tree-fault": job(fault(), sets=on_fault, gsim=RRUP, **statistics),
        "tree-regions": job(pair[0], point("q", "15.2 37.6", region="Crust"), files=gsims, **statistics),
        "tree-rates": job(*pair, sets=relative, gsim={RHYP: 0.7, REPI: 0.3}, use_rates="true", **statistics),
    }


def _regional_model_cases() -> dict[str, Files]:
    """What regional models use besides: kite faults, hinged scaling, and branches of slip rate."""
    curved = tag("mag_points", tag("mag_point", mag=5, aratio=1) + tag("mag_point", mag=6.5, aratio=4))
    function = tag("aspectRatioFunction", tag("type", "linear_piecewise") + curved)
    large = point(law=gr(3.5, 1.0, 5.0, 6.8), scaling="WC1994", planes=PLANES, layer=(0, 25))
    wide = simple_geometry("15.0 37.85 15.3 37.5", layer=(0, 22))
    hinged = fault(geometry=wide, law=incremental("0.02 0.01", 6.0, 0.6), scaling="WC1994_QCSS")
    slips = {tag("faultActivityData", slipRate=1, rigidity=32): 0.4}
    slips[tag("faultActivityData", slipRate=3, rigidity=30, constant_term=9.05)] = 0.6
    from_slip = [
        branch_set("s", "setMSRAbsolute", {"WC1994": 0.7, "ThingbaijamNormalFault": 0.3}, applyToSources="f"),
        branch_set("x", "recomputeMmax", {"0": 0.65, "1": 0.35}, applyToSources="f"),
        branch_set("r", "truncatedGRFromSlipAbsolute", slips, applyToSources="f"),
    ]
    top = [branch_set("t", "setUpperSeismDepthAbsolute", {"0": 0.4, "2.8": 0.6}, applyToSources="p")]
    small = incremental("0.02", 5.2)
    return {
        "kite-fault": job(kite(law=small), gsim={RJB: 0.5, RRUP: 0.5}, individual_rlzs="true"),
        "kite-fault-too-small": job(
            kite("k", simple_geometry(), incremental("0.01 0.01", 5.2, 1)), gsim=RRUP
        ),
        "kite-characteristic": job(characteristic(kite_surface()), gsim=RRUP, rupture_mesh_spacing=0.05),
        "aspect-by-magnitude": job(large.replace(tag("ruptAspectRatio", 1.5), function), gsim=RRUP),
        "hinged-scalings": job(hinged, gsim=RRUP, rupture_mesh_spacing=0.25, complex_fault_mesh_spacing=1),
        "tree-slip-rate": job(fault(law=gr(mmin=5.2, mmax=6)), sets=from_slip, gsim=RRUP),
        "tree-upper-depth": job(large, sets=top, gsim=RRUP, individual_rlzs="true"),
    }


def _model_cases() -> dict[str, Files]:
    source = point(law=gr(mmin=5, mmax=6.6))
    scaled = "[ModifiableGMPE]\ngmpe.AkkarEtAlRjb2014 = {}\nset_scale_median_scalar.scaling_factor = 1.3\n"
    scaled += "set_scale_total_sigma_scalar.scaling_factor = 0.8"
    averaged = '[GenericGmpeAvgSA]\ngmpe_name = "BindiEtAl2014Rjb"\navg_periods = [0.23, 0.5, 1.0]\n'
    averaged += 'corr_func = "baker_jayaram"'
    components = dict.fromkeys(("AmbraseysEtAl2005", "BooreAtkinson2008", RJB, REPI), 0.25)
    two_measures = '{"PGA": logscale(0.002, 1.5, 8), "SA(0.7)": logscale(0.002, 1.5, 8)}'
    return {
        "model-modified": job(source, gsim=scaled),
        "model-average-sa": job(
            source, gsim=averaged, intensity_measure_types_and_levels='{"AvgSA": logscale(0.002, 1, 8)}'
        ),
        "model-components": job(
            source,
            gsim=components,
            horiz_comp_to_geom_mean="true",
            intensity_measure_types_and_levels=two_measures,
            individual_rlzs="true",
        ),
    }


def _site_region_cases() -> dict[str, Files]:
    source = point(law=gr(mmin=5, mmax=6.6))
    kotha = "[KothaEtAl2020ESHM20]\nsigma_mu_epsilon = 1.7\nc3_epsilon = -1"
    with_attribute = job(source, gsim="KothaEtAl2020ESHM20", site_model_file="s.csv", sites=None)
    regions = {"s.csv": "lon,lat,vs30,vs30measured,region\n15.1,37.7,400,1,0\n15.6,37.9,800,0,3\n"}
    tree = with_attribute["gsim_tree.xml"].replace("<uncertaintyModel", '<uncertaintyModel c3_epsilon="1.5"')
    return {
        "model-parameters": job(source, gsim=kotha, site_model_file="s.csv", sites=None, files=regions),
        "model-attributes": with_attribute | regions | {"gsim_tree.xml": tree},
    }


def _selection_cases() -> dict[str, Files]:
    three = point(), point("q", "15.3 37.8", region="Crust"), point("r", "15.2 37.5", region="Deep")
    trees = {"gsim_tree.xml": gsim_tree(Volcanic={RHYP: 1}, Crust={RJB: 1}, Deep={RRUP: 1})}
    alike = point(), point("p2", "15.2 37.6"), point("q", "15.05 37.7")
    changed = [branch_set("b", "maxMagGRAbsolute", {"5.2": 0.45, "6.0": 0.55}, applyToSources="p")]
    corners = {"s.csv": "15.0,37.6\n15.2,37.58\n15.1,37.8\n"}
    return {
        "limits-without-default": job(
            *three,
            files=trees,
            maximum_distance="{'Volcanic': 15, 'Crust': 27}",
            minimum_magnitude="{'Volcanic': 4.5, 'Crust': 4.9}",
        ),
        "limit-rises-from-2": job(point(law=gr(2, 1, 2, 3)), minimum_magnitude=2, maximum_distance=12),
        "limit-magdist": job(point(law=gr(mmin=3)), maximum_distance="magdist"),
        "source-nodes": job(point(), area(), source_nodes="pointSource"),
        "source-id-in-a-tree": job(*alike, sets=changed, source_id="p"),
        "sites-grid-over-csv": job(
            point(), sites=None, sites_csv="s.csv", files=corners, region_grid_spacing=9
        ),
    }


def _site_parameter_cases() -> dict[str, Files]:
    """Under models that read basin depths, measured Vs30, the back-arc and Rx."""
    source = point(law=incremental("0.02 0.004", 5.5, 1), scaling="WC1994", planes=((1, 30, 45, 90),))
    models = "AbrahamsonEtAl2014", "CampbellBozorgnia2014", "ChiouYoungs2014", "AbrahamsonEtAl2015SSlab"
    rows = "lon,lat,vs30,vs30measured,z1pt0,z2pt5,backarc\n"
    rows += "15.1,37.7,300,1,900,5,0\n15.5,37.3,500,0,-999,-999,1\n"
    xml_site = tag("site", lon=15.1, lat=37.69, vs30=400, z1pt0=700, z2pt5=4, backarc="true")

    def case(**settings: object) -> Files:
        given = {
            "sites": None,
            "reference_vs30_type": "measured",
            "reference_depth_to_1pt0km_per_sec": 30,
            "reference_depth_to_2pt5km_per_sec": 0.4,
            "intensity_measure_types_and_levels": '{"SA(1.0)": logscale(0.002, 1.5, 8)}',
            "individual_rlzs": "true",
        }
        return job(source, gsim=dict.fromkeys(models, 0.25), **given | settings)

    return {
        "basins-from-keys": case(sites="15.1 37.7, 15.5 37.3"),
        "basins-from-model": case(site_model_file="s.csv", files={"s.csv": rows}),
        "basins-from-xml": case(site_model_file="s.xml", files={"s.xml": nrml(tag("siteModel", xml_site))}),
        "basins-keys-over-csv": case(sites_csv="s.csv", files={"s.csv": rows}),
        "basins-overridden": case(site_model_file="s.csv", files={"s.csv": rows}, override_vs30=250),
        "minimum-distance-and-rx": case(sites="15.05 37.7, 15.13 37.66", minimum_distance=6),
    }


def _disaggregation_cases() -> dict[str, Files]:
    sources = (
        point(scaling="WC1994", planes=PLANES, depths=DEPTHS),
        characteristic(plane((15.2, 37.8), (15.3, 37.7))),
    )
    bins = {
        "calculation_mode": "disaggregation",
        "sites": "15.1 37.7",
        "gsim": {RHYP: 0.6, RJB: 0.4},
        "mag_bin_width": 0.5,
        "distance_bin_width": 4,
        "coordinate_bin_width": 10,
        "num_epsilon_bins": 4,
        "disagg_outputs": "Mag_Dist Mag_Dist_Eps",
    }
    fine = '{"PGA": logscale(0.01, 2, 100)}'
    level = {"iml_disagg": "{'PGA': 0.15}", "intensity_measure_types_and_levels": None, "gsim": RJB}
    return {
        "disaggregation-poe": job(*sources, **bins, poes_disagg=0.1, intensity_measure_types_and_levels=fine),
        "disaggregation-on-edges": job(point(law=incremental(mmin=4.5, width=0.5)), **bins | level),
        "disaggregation-level": job(*sources, **bins | level),
        "disaggregation-epsilon-star": job(*sources, **bins | level, epsilon_star="true"),
    }


def _count_cases() -> dict[str, Files]:
    planes = plane((15.05, 37.75), (15.09, 37.72)), plane((15.1, 37.7), (15.12, 37.68))
    ruptures = (
        rupture(simple_geometry(), 5.8, "0.25 0.5 0.25"),
        rupture(planes[0], 5.2, "0.125 0.125 0.75", (15.08, 37.7275, 1)),
        rupture("".join(planes), 6.1, "0.875 0.0625 0.0625", (15.11, 37.69, 4.5)),
        rupture(complex_geometry(), 5.5, "0.625 0.25 0.125"),
    )
    first, second = non_parametric("n:1", *ruptures[:2]), non_parametric("n:2", *ruptures[2:])
    exclusive = {"src_interdep": "mutex", "srcs_weights": "0.7 0.3", "grp_probability": 0.8}
    weighted = non_parametric("n", *ruptures, rup_weights="0.1 0.2 0.3 0.4")
    tree = gsim_tree(Volcanic={RHYP: 0.6, RJB: 0.3, RRUP: 0.1})
    for general, own in (0.6, 0), (0.3, 0.2), (0.1, 0.8):
        old = tag("uncertaintyWeight", general)
        tree = tree.replace(old, old + tag("uncertaintyWeight", own, imt="SA(1.0)"))
    two_measures = '{"PGA": logscale(0.002, 1.5, 8), "SA(1.0)": logscale(0.002, 1.5, 8)}'
    return {
        "non-parametric": _each_distance(files=grouped_model(group(first, second))),
        "exclusive-sources": _each_distance(
            files=grouped_model(group(first, second, **exclusive), group(point()))
        ),
        "exclusive-poisson-sources": job(
            files=grouped_model(group(point("p:1"), point("p:2", "15.05 37.72"), **exclusive))
        ),
        "exclusive-ruptures": job(
            files=grouped_model(group(weighted, rup_interdep="mutex", grp_probability=0.8))
        ),
        "weights-by-measure": job(
            point(), files={"gsim_tree.xml": tree}, intensity_measure_types_and_levels=two_measures
        ),
    }


def _swarm_cases() -> dict[str, Files]:
    """No rupture's mean count is over 0.2, since OpenQuake's sum over counts stops at 9."""
    small = incremental("0.004 0.002 0.0005 0.000004")
    several = point(law=gr(2.4), scaling="WC1994", planes=PLANES, depths=DEPTHS)
    grid = multi_point(
        "i", "incrementalMFD", min_mag="5", bin_width="0.3", occurRates=".01 .005 .004", lengths="1 2"
    )
    whole = characteristic(plane((15.05, 37.75), (15.09, 37.72))).replace(incremental(), small)
    changed = [branch_set("b", "maxMagGRAbsolute", {"5.2": 0.45, "6.0": 0.55}, applyToSources="p")]
    return {
        "swarm-one-rupture": _each_distance(swarming(point(law=incremental("0.004")), 2)),
        "swarm-many-ruptures": _each_distance(swarming(several, 2, mu=7)),
        "swarm-among-others": job(swarming(point(law=small), 2), point("q", "15.2 37.6", gr(2))),
        "swarm-multi-point": job(swarming(grid, 2)),
        "swarm-characteristic": job(swarming(whole, 2)),
        "swarm-in-a-tree": job(swarming(several, 2), sets=changed, individual_rlzs="true"),
        "swarm-on-a-mesh": job(swarming(area(), 2), swarming(fault(law=incremental("0.004", 5.0)), 2)),
    }


_SOURCES = _source_cases()
_ON_FAULTS = [name for name in _SOURCES if "fault" in name or name.startswith("characteristic")]
_FAMILIES = {
    "point, multi-point and area sources": {n: files for n, files in _SOURCES.items() if n not in _ON_FAULTS},
    "simple, complex and characteristic faults": {name: _SOURCES[name] for name in _ON_FAULTS},
    "magnitude laws": _law_cases(),
    "sites, limits, truncation and periods": _setting_cases() | _selection_cases(),
    "modified models, components and AvgSA": _model_cases(),
    "kite faults, hinged scaling and slip rates": _regional_model_cases(),
    "basin depths, back-arc, site regions and Rx": _site_parameter_cases() | _site_region_cases(),
    "logic trees": _tree_cases(),
    "listed ruptures, exclusive sources, weights by measure": _count_cases(),
    "negative-binomial sources": _swarm_cases(),
    "disaggregation": _disaggregation_cases(),
}
CASES = {name: files for cases in _FAMILIES.values() for name, files in cases.items()}
FAMILY_OF = {name: family for family, cases in _FAMILIES.items() for name in cases}
