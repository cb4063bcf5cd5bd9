"""Write a finished result's products into its folder."""

from pathlib import Path

from psha.errors import require
from psha.formats.ownership import check_outputs
from psha.results.maps import disaggregation_layers, map_layers, map_paths, write_maps
from psha.results.result import Result
from psha.results.store import EXPORT_FOLDER, write_table
from psha.results.tables import OPTIONAL_TABLES, tables_of

_TABLES = {"maps": ["uhs"]} | {names[0]: list(names) for _, _, names in OPTIONAL_TABLES}


def export_products(result: Result, folder: Path, product: str | None, file_format: str | None) -> list[Path]:
    """Without a product, all that the result has."""
    needs_targets = product in ("uhs", "maps") or (file_format == "geotiff" and not result.disaggregation)
    require(
        result.targets or not needs_targets, f"{folder}: its job asked for no return period or probability."
    )
    if file_format == "openquake":
        from psha.interop.openquake import export

        available = ("curves", "uhs", "maps") if result.targets else ("curves",)
        require(product in (None, *available), "--format openquake writes curves, uhs and maps.")
        return export(result, folder / EXPORT_FOLDER, *([product] if product else available))
    names = []
    if file_format == "geotiff":
        require(product in (None, "maps", "disaggregation"), "--format geotiff writes maps.")
        require(product != "disaggregation" or result.disaggregation, f"{folder}: has no disaggregation.")
        require(result.sites.grid, f"{folder}: its sites are not a grid, so its maps are the table uhs.csv.")
    else:
        names = _TABLES.get(product, [product]) if product else tables_of(result)
    layers = []
    if result.sites.grid and file_format != "csv":
        layers += map_layers(result) if product in (None, "maps") else []
        layers += disaggregation_layers(result) if product in (None, "maps", "disaggregation") else []
    check_outputs([*(folder / f"{name}.csv" for name in names), *map_paths(folder, layers)])
    return [write_table(result, folder, name) for name in names] + write_maps(result, folder, layers)
