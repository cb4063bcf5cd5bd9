"""The hospital example, from its job to its report, against the target of 15 s.

python -m benchmarks.site_study

Each command is timed as a whole process, after one run that fills the caches. The exit status is 1 on a miss.
"""

import tempfile

from benchmarks.measure import PSHA, hardware, print_header, print_row, typical

MOST_SECONDS = 15.0


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        run = typical((*PSHA, "run", "--example", "zafferana-hospital", "-o", folder))
        report = typical((*PSHA, "report", folder))
    seconds = run.seconds + report.seconds
    print(hardware())
    print_header("Measure", "Result", "Target")
    print_row("`psha run --example zafferana-hospital`, with its plots", f"{run.seconds:.1f} s", "")
    print_row("`psha report`", f"{report.seconds:.1f} s", "")
    print_row(
        "Both", f"{seconds:.1f} s", f"under {MOST_SECONDS:g}" + ": **missed**" * (seconds >= MOST_SECONDS)
    )
    raise SystemExit(seconds >= MOST_SECONDS)


if __name__ == "__main__":
    main()
