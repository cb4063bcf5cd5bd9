"""Run by OpenQuake's own Python: the mean curves of a job whose only source is a complex fault.

    python hazardlib_floating.py JOB_INI MESH_KM OUT.npz

The mesh, the placements on it and the models are OpenQuake's. Only the sum is made here, since the engine
builds a surface for each rupture and would take hours on a fine mesh.
"""

import sys

import numpy as np
from openquake.commonlib import readinput
from openquake.hazardlib import geo, nrml, sourceconverter
from openquake.hazardlib.contexts import ContextMaker
from openquake.hazardlib.source.complex_fault import _float_ruptures
from scipy.special import ndtr


def placements(source, mesh, sites, reach_km):
    """For each magnitude: one rupture's rate, and the Rrup [site, rupture] and depth of those in reach."""
    _, cell_lengths_km, _, cell_areas_km2 = mesh.get_cell_dimensions()
    to_nodes_km = np.linalg.norm(mesh.xyz - sites.xyz[:, None], axis=2).reshape(len(sites), *mesh.shape)
    near_columns = to_nodes_km.min(axis=(0, 1)) <= reach_km
    for magnitude, rate in source.get_annual_occurrence_rates():
        area_km2 = source.magnitude_scaling_relationship.get_median_area(magnitude, source.rake)
        length_km = np.sqrt(area_km2 * source.rupture_aspect_ratio)
        parts = _float_ruptures(area_km2, length_km, cell_areas_km2, cell_lengths_km)
        if parts == [slice(None)]:
            parts = [(slice(0, mesh.shape[0]), slice(0, mesh.shape[1]))]
        near = [(rows, columns) for rows, columns in parts if near_columns[columns].any()]
        rrup_km = np.array([to_nodes_km[:, rows, columns].min(axis=(1, 2)) for rows, columns in near]).T
        depths_km = np.array([middle(mesh.depths[part]) for part in near])
        yield magnitude, rate / len(parts), rrup_km, depths_km


def middle(nodes):
    """The mean of the one, two or four central nodes."""
    rows, columns = nodes.shape
    return nodes[(rows - 1) // 2 : rows // 2 + 1, (columns - 1) // 2 : columns // 2 + 1].mean()


def mean_curves(job_ini, mesh_km):
    job = readinput.get_oqparam(job_ini)
    converter = sourceconverter.SourceConverter(1, mesh_km, mesh_km, job.width_of_mfd_bin)
    [[source]] = nrml.to_python(*job.inputs["source_model"], converter)
    region, sites = source.tectonic_region_type, readinput.get_site_collection(job)
    branches = [branch for branch in readinput.get_gsim_lt(job).branches if branch.trt == region]
    models = ContextMaker(region, [branch.gsim for branch in branches], job)
    reach_km, cut = models.maximum_distance.y.max(), job.truncation_level
    log_levels = np.log([job.imtls[imt] for imt in job.imtls])
    rates = np.zeros((len(sites), len(branches), *log_levels.shape))  # [site, model, measure, level]
    mesh = geo.ComplexFaultSurface.from_fault_data(source.edges, mesh_km).mesh
    for magnitude, rate, rrup_km, depths_km in placements(source, mesh, sites, reach_km):
        for site, distances_km in enumerate(rrup_km):
            within = distances_km <= reach_km
            if not within.any():
                continue
            ruptures = models.new_ctx(within.sum())
            known = {"mag": magnitude, "rake": source.rake, "rrup": distances_km[within]}
            known |= {"hypo_depth": depths_km[within]}
            for name in models.REQUIRES_RUPTURE_PARAMETERS | models.REQUIRES_DISTANCES:
                ruptures[name] = known[name]
            for name in models.REQUIRES_SITES_PARAMETERS:
                ruptures[name] = sites[name][site]
            log_medians, sigmas = models.get_mean_stds([ruptures], split_by_mag=False)[:2, :, :, None]
            epsilons = np.clip((log_levels[..., None] - log_medians) / sigmas, -cut, cut)
            exceeding = (ndtr(cut) - ndtr(epsilons)) / (ndtr(cut) - ndtr(-cut))
            rates[site] += rate * exceeding.sum(axis=-1)
    weights = np.array([[branch.weight[imt] for imt in job.imtls] for branch in branches])
    poes = np.einsum(
        "sgil,gi->isl", -np.expm1(-job.investigation_time * rates), weights
    )  # [measure, site, level]
    return {
        "lon": sites.lons,
        "lat": sites.lats,
        "imts": list(job.imtls),
        "levels": np.exp(log_levels),
        "poes": poes,
        "years": job.investigation_time,
    }


if __name__ == "__main__":
    np.savez(sys.argv[3], **mean_curves(sys.argv[1], float(sys.argv[2])))
