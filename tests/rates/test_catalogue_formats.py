"""One catalogue of known law, in each form that users have it."""

import datetime

import numpy as np
import pandas as pd
import pytest

from psha.errors import InputError
from psha.rates.catalogue_files import read_catalogue
from psha.rates.estimate import RateOptions, estimate_rates

# 300 events in 20 years, at the quantiles of b = 1 from M 1.95: 15 a year.
MAGNITUDES = np.random.default_rng(0).permutation(1.95 - np.log10((np.arange(300) + 0.5) / 300)).round(1)
DAYS = [datetime.date(2000, 1, 13) + datetime.timedelta(24 * step) for step in range(300)]
HORUS = "Year\tMo\tDa\tHo\tMi\tSe\tLat\tLon\tDepth\tMw\tsigMw\tGeo-Ita\tGeo-CPTI15\tEv. type\tIside n.\t\n"
ISC = (
    "DATA_TYPE EVENT_CATALOGUE\nISC Bulletin\n--EVENT--|---ORIGIN (PRIME)---|---MAGNITUDES---...\n"
    "  EVENTID,TYPE,AUTHOR   ,DATE      ,TIME       ,LAT     ,LON      ,DEPTH,DEPFIX,AUTHOR   ,TYPE  ,MAG \n"
)
QUAKEML = (
    '<?xml version="1.0"?>\n<q:quakeml xmlns="http://quakeml.org/xmlns/bed/1.2" '
    'xmlns:q="http://quakeml.org/xmlns/quakeml/1.2"><eventParameters>'
)
QUAKEML_EVENT = (
    '<event publicID="e{n}"><description><type>region name</type></description><type>earthquake</type>'
    '<preferredMagnitudeID>b</preferredMagnitudeID><origin publicID="o"><time><value>{day}T12:00:00Z</value>'
    "</time><latitude><value>37.75</value></latitude><longitude><value>-15.1</value></longitude>"
    '<depth><value>4500</value></depth></origin><magnitude publicID="a"><mag><value>6</value></mag>'
    '</magnitude><magnitude publicID="b"><mag><value>{m}</value></mag><type>ML</type></magnitude></event>'
)
# The start, a row and the end of each file.
FORMS = {
    "quakeml": (QUAKEML, QUAKEML_EVENT, "</eventParameters></q:quakeml>"),
    "isc": (
        ISC,
        "  {n},ke  ,ISC  ,{day},04:12:00.00, 37.75, -15.1,  4.5,  ,ROM ,ML , {m}{more}",
        "\n\nSTOP\n\nAgencies whose data contributed:\nROM, INGV",
    ),
    "zmap": ("", "-15.1\t37.75\t{year}\t{day.month}\t{day.day}\t{m}\t4.5\t4\t12\t0", ""),
    "zmap with whole years": ("", "344.9 37.75 {day.year} {day.month} {day.day} {m} 4.5 4 12", ""),
    "horus": (
        HORUS,
        "  {day.year}.000\t {day.month}.0\t {day.day}.0\t 4.0\t 2.0\t 1.5"
        "\t 37.75\t -15.1\t 4.5\t {m}\t 0.2\t*\t*\t \t \t",
        "\n2001\t1\t1\t0\t0\t0\t37.75\t-15.1\t4.5\t4.0\t0.2\t*\t*\tx\t \t",
    ),
    "horus from R": ("time_string,lon,lat,depth,M\n", "{day}T05:32:03,-15.1,37.75,4.5,{m}", ""),
    "minutes": ("date,lat_deg,lat_min,lon_deg,lon_min,depth (m),mag\n", "{day},37,45,-15,6,4500,{m}", ""),
    "spanish": (
        "Fecha;Latitud;Longitud;Profundidad;Magnitud\n",
        "{day:%d/%m/%Y};37°45'N;15°06'O;4,5 km;{m}",
        "",
    ),
    "month names": ("Date,Lat,Lon,Depth,ML\n", "{day:%d %b %Y},37.75,-15.1,4.5,{m}", ""),
    "a column of month names": (
        "Year,Month,Day,Lat,Lon,Depth,ML\n",
        "{day:%Y,%B,%d},37.75,-15.1,4.5,{m}",
        "",
    ),
    "a year beside the date": ("year,date,lat,lon,depth,ML\n", "{day.year},{day},37.75,-15.1,4.5,{m}", ""),
    "a time beside the date": ("Time UTC;Date;Lat;Lon;Depth;Mag\n", "02:19:14;{day};37.75;-15.1;4.5;{m}", ""),
    "remarks": ("Data (TU);Lat.;Lon.;Prof. (m);Magnitude (ML)\n", "{day};37,75 N;15,1 W;4500;{m}", ""),
    "scales in cells": ("date,lat,lon,depth,magnitudo\n", "{day},37.75,-15.1,4.5,{m}--ML", ""),
    "excel": ("date,lat,lon,depth,mag\n", "{serial},37.75,-15.1,4.5,{m}", ""),
    "placeholders": (
        "date,lat,lon,depth,mag\n",
        "{day},37.75,-15.1,4.5,{m}",
        "\n2001-01-01,37.75,-15.1,4.5,0.0\n2001-01-01,37.75,-15.1,-999,-9.9\n2001-01-01,0,0,1,3\n,37,15,1,3",
    ),
}
YEARS = [day.year + (day.timetuple().tm_yday - 0.5) / (365 + (day.year % 4 == 0)) for day in DAYS]


def read(tmp_path, text, **options):
    (tmp_path / "events.txt").write_text(text, encoding="utf-8")
    return read_catalogue(tmp_path / "events.txt", **options)


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_events(tmp_path, form):
    start, row, end = FORMS[form]
    rows = (
        row.format(
            n=n, day=day, year=year, m=m, serial=day.toordinal() - 693594, more=",IDC,mb,6.0" * (n % 3)
        )
        for n, (day, year, m) in enumerate(zip(DAYS, YEARS, MAGNITUDES, strict=True))
    )
    catalogue = read(tmp_path, start + "\n".join(rows) + end)
    np.testing.assert_allclose(catalogue.year, YEARS, rtol=0, atol=0.5 / 365)
    np.testing.assert_array_equal(catalogue.magnitude, MAGNITUDES)
    places = np.column_stack([catalogue.lon, catalogue.lat, catalogue.depth_km])
    np.testing.assert_allclose(places, [[-15.1, 37.75, 4.5]] * 300)
    assert sum(catalogue.left_out.values()) == {"horus": 1, "placeholders": 4}.get(form, 0)
    (zone,) = estimate_rates(
        catalogue, [], RateOptions(completeness=((2000, 2),), end_year=2020, mmax=6)
    ).zones
    assert (zone.law.b, zone.law.rate_above(1.95)) == pytest.approx((1, 15), abs=0.01)


def test_an_assumed_order_of_day_and_month_is_announced(tmp_path):
    catalogue = read(tmp_path, "time,lat,lon,depth,mag\n12/6/2018 02:19:14,37.6,15.1,0.5,4.9\n")
    assert "assumed to have the day first" in catalogue.warnings[0]


def test_a_true_magnitude_of_zero_is_kept(tmp_path):
    rows = "".join(f"2001,37,15,2,{m}\n" for m in (-0.1, 0, 0, 0.1, 0.2, 1))
    assert len(read(tmp_path, f"year,lat,lon,depth,mag\n{rows}").year) == 6


def test_a_stand_in_catalogue_labels_its_sources(tmp_path):
    catalogue = read(tmp_path, "# stand-in: synthetic events\nyear,lat,lon,depth,mag\n2001,37,15,2,3\n")
    (zone,) = estimate_rates(catalogue, [], RateOptions(completeness=((2000, 3),), b=1)).zones
    assert zone.zone.stand_in == "synthetic events"


def test_projected_coordinates(tmp_path):
    catalogue = read(tmp_path, "year,x,y,depth,mag\n2001,500000,0,2,3\n2002,,,2,3\n", crs="EPSG:32633")
    assert [*catalogue.lon, *catalogue.lat] == pytest.approx([15, 0])


def test_event_types_are_kept_or_named(tmp_path):
    types = ["earthquake", "unknown", "volcano-tectonic", "induced or triggered event", "", "Quarry Blast"]
    text = "year,lat,lon,depth,mag,EventType\n" + "".join(
        f"200{n},37,15,2,3,{t}\n" for n, t in enumerate(types)
    )
    catalogue = read(tmp_path, text)
    assert len(catalogue.year) == 5
    assert "1 'Quarry Blast'" in catalogue.warnings[0] and "1 'unknown'" in catalogue.warnings[1]
    assert len(read(tmp_path, text, event_types=["all"]).year) == 6
    assert read(tmp_path, text, event_types=["Earthquake,quarry blast"]).year.tolist() == [2000.5, 2005.5]
    with pytest.raises(InputError, match="no event is of the type 'quake'"):
        read(tmp_path, text, event_types=["quake"])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("2001.5 15.1 37.7 4.5 3.1 1 1\n2002.5 15.1 37.7 4.5 3.1 1 1\n", "no header"),
        ("DATA_TYPE BULLETIN IMS1.0:short\nISC Bulletin\n", "ISF or IMS bulletin"),
        (QUAKEML + "</eventParameters></q:quakeml>", "no events"),
        (
            QUAKEML + QUAKEML_EVENT.format(n=1, day="soon", m=3) + FORMS["quakeml"][2],
            "event 1: .* not a date",
        ),
    ],
)
def test_what_cannot_be_read_is_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


@pytest.mark.reference
@pytest.mark.parametrize(
    ("file", "options", "b", "rate"),
    [
        ("event-type-unknown/events.txt", "--completeness 2000:2 --mmax 5", 1.0, 15),
        ("event-type-unknown/volcanic.txt", "--completeness 2000:2 --mmax 5", 1.0, 15),
        ("isc-csv/isc.csv", "--completeness 2000:2 --mmax 5", 1.0, 15),
        ("isc-csv/one_magnitude.csv", "--completeness 2000:2 --mmax 5", 1.0, 15),
        ("zmap-no-header/events.zmap", "--completeness 2000:2 --mmax 5", 1.0, 15),
        ("quakeml/events.xml", "--completeness 2000:2 --mmax 5 --b 1", 1.0, 1.5),
        ("magnitude-zero-unknown/events.csv", "--mmax 5 --mmin 3.5", 1.0, 0.040),
        ("converted-magnitudes/events.csv", "--completeness 2000:1.97 --mmax 5.17 --mmin 3.5", 0.938, 1.585),
    ],
)
def test_the_reference_cases(cli, reference_dir, tmp_path, monkeypatch, file, options, b, rate):
    monkeypatch.setattr("psha.rates.output.save", lambda *arguments: None)  # for speed
    path = reference_dir / "cases/inputs" / file
    assert cli("rates", path, "--end", "2020", *options.split(), "-o", tmp_path).status == 0
    (zone,) = pd.read_csv(tmp_path / "recurrence.csv").itertuples()
    assert (zone.b, zone.rate_above_mmin) == pytest.approx((b, rate), rel=0.02)


@pytest.mark.reference
def test_horus_around_etna(reference_dir):
    catalogue = read_catalogue(reference_dir / "data/italy/horus_etna_1960_2019.csv")
    assert (len(catalogue.year), sum(catalogue.left_out.values())) == (7319 - 370, 370)
    assert "--zero-depth-unknown" in " ".join(catalogue.warnings)
