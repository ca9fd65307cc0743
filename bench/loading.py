#!/usr/bin/env python3
"""Times `episweep check` on generated tables of case data, and shows its peak memory."""

import argparse
import datetime
import json
import os
import pathlib
import subprocess
import sys
import tempfile
import time

DAYS = 1000
JOB = """\
[data]
file = "cases.csv"
time = "date"
{keys}

[[observe]]
column = "cases"
total = "1"
"""
# The encoding, the date format and the row, and what the job does with the towns.
TABLES = {
    "UTF-8, ISO dates, by town": ("utf-8", "%Y-%m-%d", "{},town {},{},0.5\n", 'by = "town"'),
    "Windows-1252, day first, summed": (
        "cp1252",
        "%d/%m/%Y",
        '{};"São {}";{};0,5\r\n',
        "sum = true",
    ),
}


def write_table(file: pathlib.Path, towns: int, encoding: str, date_format: str, row: str) -> int:
    """Gives the sum of the cases."""
    total = 0
    with file.open("w", encoding=encoding, newline="") as out:
        out.write(row[2].join(["date", "town", "cases", "rate"]) + "\n")
        for day in range(DAYS):
            date = (datetime.date(2020, 1, 1) + datetime.timedelta(day)).strftime(date_format)
            cases = [(day * 31 + town * 17) % 1000 for town in range(towns)]
            out.writelines(row.format(date, town, count) for town, count in enumerate(cases))
            total += sum(cases)
    return total


def measure(program: str, job: pathlib.Path, total: int) -> tuple[float, float]:
    """Seconds and peak megabytes of one run, which must have read every case."""
    start = time.perf_counter()
    with subprocess.Popen([program, "check", job, "--json"], stdout=subprocess.PIPE) as run:
        assert run.stdout is not None
        printed = run.stdout.read()
        _, status, usage = os.wait4(run.pid, 0)
    seconds = time.perf_counter() - start
    if status != 0 or json.loads(printed)["data"]["series"][0]["sum"] != total:
        sys.exit("the table was misread")
    return seconds, usage.ru_maxrss * 1024 / 1e6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--program", default="build/episweep")
    parser.add_argument("--rows", type=int, nargs="+", default=[1_000_000, 10_000_000])
    arguments = parser.parse_args()
    print("| Table | Rows | File, MB | Seconds, best of 3 | Peak memory, MB |")
    print("| --- | ---: | ---: | ---: | ---: |")
    with tempfile.TemporaryDirectory() as folder:
        table, job = pathlib.Path(folder, "cases.csv"), pathlib.Path(folder, "job.toml")
        for name, (encoding, date_format, row, keys) in TABLES.items():
            job.write_text(JOB.format(keys=keys), encoding="utf-8")
            for rows in arguments.rows:
                towns = max(1, rows // DAYS)
                total = write_table(table, towns, encoding, date_format, row)
                seconds, memory = min(measure(arguments.program, job, total) for _ in range(3))
                size = table.stat().st_size / 1e6
                print(f"| {name} | {towns * DAYS:,} | {size:.0f} | {seconds:.2f} | {memory:.0f} |")


if __name__ == "__main__":
    main()
