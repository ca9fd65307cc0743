"""Files as health agencies publish them, against counts and sums taken with Python's csv module."""

import csv
import itertools

import pytest


@pytest.fixture
def agency(shared):
    return shared / "data" / "agency"


def rows_of(file, *, skip=0, encoding="utf-8-sig", **dialect):
    return list(csv.DictReader(file.read_text(encoding=encoding).splitlines()[skip:], **dialect))


def read(episweep, file, keys, observe):
    """What `check` says of the one series, and its warnings."""
    job = f"[data]\nfile = '{file}'\n{keys}\n[[observe]]\ntotal = '1'\n{observe}"
    checked = episweep.json("check", episweep.write("job.toml", job))
    return checked["data"]["series"][0], checked["warnings"]


def figures(series):
    return series["observations"], series["sum"], series["first"]["date"], series["last"]["date"]


def test_tabnet_weeks_add_up_to_its_own_total(episweep, agency):
    file = agency / "brazil_tabnet_dengue_2025_weekly.csv"
    series, warnings = read(episweep, file, "time = 1\nyear = 2025", "column = 'Casos_Prováveis'")
    weeks = file.read_bytes().count(b'\n"Semana ') - 1  # less the header
    assert figures(series)[:3] == (weeks, 1_663_284, "2024-12-29")
    assert not warnings


def test_brazilian_states_are_summed_or_chosen(episweep, agency):
    file = agency / "brazil_ms_covid_arquivo_geral.csv"
    rows = rows_of(file, delimiter=";")
    for keys, states in [("sum = true", None), ("where = { estado = 'RJ' }", "RJ")]:
        series, warnings = read(episweep, file, f"time = 'data'\n{keys}", "column = 'casosNovos'")
        cases = sum(int(row["casosNovos"]) for row in rows if states in (None, row["estado"]))
        assert figures(series) == (len(rows) // 27, cases, "2020-01-30", "2020-05-04")
        assert not warnings
    _, warnings = read(episweep, file, "time = 'data'", "column = 'casosNovos'")
    assert "column 'estado' tells the rows apart" in warnings[0]


def test_cdc_weeks_run_from_sunday_across_the_new_year(episweep, agency):
    file = agency / "cdc_ILINet_2024_25_titlerow.csv"
    visits = [int(row["ILITOTAL"]) for row in rows_of(file, skip=1)]
    series, warnings = read(episweep, file, "time = ['YEAR', 'WEEK']", "column = 'ILITOTAL'")
    assert figures(series) == (len(visits), sum(visits), "2024-09-29", "2025-03-23")
    assert not warnings


def test_italian_totals_fall_and_have_gaps(episweep, agency):
    file = agency / "italy_dpc_nazionale_first500.csv"
    rows = rows_of(file)
    totals = [int(row["totale_casi"]) for row in rows]
    keys = "time = 'data'\ncumulative = true\nfalls = 'zero'"
    series, _ = read(episweep, file, keys, "column = 'totale_casi'")
    rises = sum(max(after - before, 0) for before, after in itertools.pairwise(totals))
    assert rises > totals[-1] - totals[0]
    assert figures(series) == (499, rises, "2020-02-25", "2021-07-07")

    series, _ = read(episweep, file, "time = 'data'", "column = 'casi_testati'")
    assert series["skipped"] == {"missing": sum(not row["casi_testati"] for row in rows)}


def test_jhu_provinces_are_summed_and_differenced(episweep, agency):
    file = agency / "jhu_confirmed_global_excerpt.csv"
    for country in ["Australia", "Korea, South"]:
        rows = [list(row.values())[4:] for row in rows_of(file) if row["Country/Region"] == country]
        keys = f"layout = 'wide'\nwhere = {{ 'Country/Region' = '{country}' }}\n"
        series, _ = read(episweep, file, keys + "sum = true\ncumulative = true", "")
        rise = sum(int(row[-1]) - int(row[0]) for row in rows)
        assert figures(series)[:3] == (len(rows[0]) - 1, rise, "2020-01-23")


def test_rki_weeks_include_a_53rd_and_a_total_among_the_ages(episweep, agency):
    file = agency / "rki_influenza_deutschland.tsv"
    cases = [
        int(r["Fallzahl"]) for r in rows_of(file, delimiter="\t") if r["Altersgruppe"] == "00+"
    ]
    keys = "time = 'Meldewoche'\n"
    for choice in ["where.Altersgruppe = '00+'", "where.Altersgruppe.not = '00+'\nsum = true"]:
        series, warnings = read(episweep, file, keys + choice, "column = 'Fallzahl'")
        assert figures(series) == (len(cases), sum(cases), "2019-12-30", "2026-06-15")
        assert not warnings
    _, warnings = read(episweep, file, keys + "sum = true", "column = 'Fallzahl'")
    assert "counts every case twice" in warnings[0]
