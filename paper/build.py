"""Run the studies, which write the paper's numbers and figures, and then typeset jaxant.pdf."""

import argparse
import shutil
import subprocess
import sys
import time
from pathlib import Path

import typst

PAPER = Path(__file__).resolve().parent
STUDIES = sorted(path.stem for path in (PAPER / "studies").glob("[!_]*.py"))
NEED_NEC2C = {"dipoles", "scans", "walls", "wires"}


def run_study(name):
    """In its own process, from the root, where it finds the tests' reference code."""
    start = time.perf_counter()
    command = [sys.executable, "-m", f"paper.studies.{name}"]
    if subprocess.run(command, cwd=PAPER.parent).returncode:
        sys.exit(f"the study {name} failed, so the paper was not built")
    print(f"{name}: {time.perf_counter() - start:.0f} s", flush=True)


def typeset(output):
    benchmarks = {"bench": "bench/results.json"} if (PAPER / "bench/results.json").exists() else {}
    # Typst's own fonts alone, so that every machine sets the same pages.
    typst.compile(
        PAPER / "jaxant.typ", output=output, ignore_system_fonts=True, sys_inputs=benchmarks
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--only",
        nargs="*",
        choices=STUDIES,
        default=STUDIES,
        metavar="STUDY",
        help=f"run these, or none, and keep the others' last results: {', '.join(STUDIES)}",
    )
    chosen = parser.parse_args().only
    if (needing := NEED_NEC2C.intersection(chosen)) and not shutil.which("nec2c"):
        names = " and ".join(sorted(needing))
        sys.exit(f"nec2c is needed for {names}; install it, or name the other studies with --only")
    for name in chosen:
        run_study(name)
    typeset(PAPER / "jaxant.pdf")
    print("wrote paper/jaxant.pdf")


if __name__ == "__main__":
    main()
