"""Runs clang-tidy on every unit of a build, and on every source file that is in none of them."""

import argparse
import json
import re
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def sources_of(unit: Path) -> set[Path]:
    """The unit, and the sources that it includes if it is a unity file."""
    return {unit, *map(Path, re.findall(r'#include "(/.*\.cc)"', unit.read_text(encoding="utf-8")))}


def is_tidy(build: Path, unit: Path) -> bool:
    start = time.monotonic()
    result = subprocess.run(
        ["clang-tidy", "--quiet", "-p", str(build), f"--config-file={ROOT / '.clang-tidy'}",
         "--extra-arg=-std=c++17", "--extra-arg=-Wno-error", str(unit)],
        capture_output=True, encoding="utf-8", errors="replace", check=False)
    report = result.stdout + result.stderr if result.returncode else ""
    print(f"{report}{'FAILED' if result.returncode else 'tidy'} {unit}"
          f" ({time.monotonic() - start:.0f} s)", flush=True)
    return result.returncode == 0


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path)
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--only", default="", help="a regular expression for the units to check")
    arguments = parser.parse_args()

    commands = json.loads((arguments.build / "compile_commands.json").read_text(encoding="utf-8"))
    units = sorted({Path(command["file"]) for command in commands})
    covered = {source.resolve() for unit in units for source in sources_of(unit)}
    tracked = subprocess.check_output(["git", "ls-files", "*.cc"], cwd=ROOT, encoding="utf-8")
    # For these, clang-tidy borrows the flags of a unit with a similar path.
    units += [ROOT / name for name in tracked.splitlines() if ROOT / name not in covered]

    chosen = [unit for unit in units if re.search(arguments.only, str(unit))]
    with ThreadPoolExecutor(arguments.jobs) as pool:
        results = list(pool.map(lambda unit: is_tidy(arguments.build, unit), chosen))
    return 0 if results and all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
