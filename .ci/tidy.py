"""Runs clang-tidy on every unit of a build, and on every source file that is in none of them.

Like ccache, it remembers the units that have passed, in the user's cache folder.
"""

import argparse
import hashlib
import json
import os
import re
import shlex
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Optional

ROOT = Path(__file__).resolve().parents[1]
CONFIGURATION = ROOT / ".clang-tidy"
# The last halves the time, by not parsing the many templates of deal.II that a unit never uses.
FLAGS = "-std=c++17", "-Wno-error", "-fdelayed-template-parsing"
PASSED = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache"), "dealfuse-tidy")


def sources_of(unit: Path) -> set[Path]:
    """The unit, and the sources that it includes if it is a unity file."""
    return {unit, *map(Path, re.findall(r'#include "(/.*\.cc)"', unit.read_text(encoding="utf-8")))}


def record_of(unit: Path, command: str) -> Path:
    """The file that exists if these sources and headers have passed these checks."""
    words = shlex.split(command)
    flags = words[:words.index("-o")]
    rule = subprocess.check_output([*flags, "-M", str(unit)], encoding="utf-8")
    inputs = [Path(name) for name in shlex.split(rule.replace("\\\n", " "))[1:]]
    digest = hashlib.sha256(subprocess.check_output(["clang-tidy", "--version"]))
    digest.update(CONFIGURATION.read_bytes())
    for text in [" ".join([*flags, *FLAGS]).encode(), *map(Path.read_bytes, inputs)]:
        digest.update(text.replace(bytes(ROOT), b""))
    return PASSED / digest.hexdigest()


def is_tidy(build: Path, unit: Path, command: Optional[str]) -> bool:
    start = time.monotonic()
    record = record_of(unit, command) if command else None
    if record and record.exists():
        print(f"tidy {unit} (unchanged)", flush=True)
        return True
    result = subprocess.run(
        ["clang-tidy", "--quiet", "-p", str(build), f"--config-file={CONFIGURATION}",
         *(f"--extra-arg={flag}" for flag in FLAGS), str(unit)],
        capture_output=True, encoding="utf-8", errors="replace", check=False)
    passed = result.returncode == 0
    if passed and record:
        PASSED.mkdir(parents=True, exist_ok=True)
        record.touch()
    print("tidy" if passed else f"{result.stdout}{result.stderr}FAILED", unit,
          f"({time.monotonic() - start:.0f} s)", flush=True)
    return passed


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path)
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--only", default="", help="a regular expression for the units to check")
    arguments = parser.parse_args()

    database = json.loads((arguments.build / "compile_commands.json").read_text(encoding="utf-8"))
    commands = {Path(entry["file"]): entry["command"] for entry in database}
    covered = {source.resolve() for unit in commands for source in sources_of(unit)}
    tracked = subprocess.check_output(["git", "ls-files", "*.cc"], cwd=ROOT, encoding="utf-8")
    # For these, clang-tidy borrows the flags of a unit with a similar path.
    others = [ROOT / name for name in tracked.splitlines() if ROOT / name not in covered]

    units = [unit for unit in [*commands, *others] if re.search(arguments.only, str(unit))]
    with ThreadPoolExecutor(arguments.jobs) as pool:
        results = list(pool.map(lambda unit: is_tidy(arguments.build, unit, commands.get(unit)),
                                units))
    return 0 if results and all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
