"""Runs the programs as a user does, each test in a scratch directory of its own."""

import csv
import json
import math
import os
import subprocess
import tempfile
import unittest
from pathlib import Path

SOURCE_DIR = Path(__file__).resolve().parents[2]
BUILD_DIR = Path(os.environ.get("DEALFUSE_BUILD_DIR", SOURCE_DIR / "build")).resolve()


def command(program, *arguments, ranks=1, settings=None):
    """The command line of a program, with a --set for each item of `settings`."""
    words = ["mpirun", "-np", str(ranks)] if ranks > 1 else []
    words += [str(BUILD_DIR / "bin" / program), *map(str, arguments)]
    for path, value in (settings or {}).items():
        words += ["--set", f"{path}={value}"]
    return words


def read_csv(path):
    """The rows of a table, as dictionaries of numbers. An empty field is None."""
    with open(path, newline="", encoding="utf-8") as file:
        return [{name: float(text) if text else None for name, text in row.items()}
                for row in csv.DictReader(file)]


def errors(cycles, field="u", norm="max"):
    """One field's error in each cycle."""
    return [cycle["errors"][field][norm] for cycle in cycles]


def last_order(cycles, field="u", norm="max"):
    """The order of convergence between the last two cycles."""
    coarse, fine = errors(cycles[-2:], field, norm)
    return math.log2(coarse / fine)


class ProgramTest(unittest.TestCase):
    """A case is a Path, the text or bytes of a parameter file, or None for the built-in one."""

    program = "fuse-advection"

    def setUp(self):
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.directory = Path(scratch.name).resolve()
        self.output = self.directory / "output"

    def command(self, case, settings=None, *arguments, ranks=1, program=None):
        if isinstance(case, (str, bytes)):
            (self.directory / "case.prm").write_bytes(
                case.encode() if isinstance(case, str) else case)
            case = "case.prm"
        return command(program or self.program, *([case] if case else []), *arguments, ranks=ranks,
                       settings={"Output/Directory": self.output, **(settings or {})})

    def run_case(self, case, settings=None, *arguments, status=0, ranks=1, program=None, **options):
        """Runs a case, checks the exit status and returns the CompletedProcess."""
        result = subprocess.run(
            self.command(case, settings, *arguments, ranks=ranks, program=program),
            cwd=self.directory, capture_output=True, encoding="utf-8", stdin=subprocess.DEVNULL,
            **{"timeout": 1200, **options})
        self.assertEqual(result.returncode, status, result.stdout + result.stderr)
        return result

    def summary(self):
        return json.loads((self.output / "summary.json").read_text(encoding="utf-8"))

    def solve(self, case, settings=None, *arguments, **options):
        """Runs a case to its end and returns the cycles of summary.json."""
        self.run_case(case, settings, *arguments, **options)
        self.assertEqual(self.summary()["status"], "finished")
        return self.summary()["cycles"]

    def refuse(self, case, settings, *phrases, arguments=(), **options):
        """Checks that a case is bad input, and that the message holds each phrase."""
        message = self.run_case(case, settings, *arguments, status=2, **options).stderr
        for phrase in phrases:
            self.assertIn(phrase, message)
        return message
