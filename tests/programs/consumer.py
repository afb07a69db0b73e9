"""Uses dealfuse from outside the checkout, as someone with a project of their own does."""

import os
import re
import shutil
import subprocess

from support import SOURCE_DIR, ProgramTest

EXAMPLES = {"own-code": SOURCE_DIR / "doc" / "examples" / "own-code",
            "shallow-water": SOURCE_DIR / "applications" / "step-7-plugin" / "shallow-water"}


class ConsumerTest(ProgramTest):
    def shell(self, *words, succeeds=True):
        # With this base, ccache recognises the sources in whichever scratch directory they lie.
        result = subprocess.run([*map(str, words)], cwd=self.directory, encoding="utf-8",
                                env={**os.environ, "CCACHE_BASEDIR": str(self.directory)},
                                stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
        self.assertEqual(result.returncode == 0, succeeds, result.stdout)
        return result.stdout

    def copy_examples(self):
        for name, folder in EXAMPLES.items():
            shutil.copytree(folder, self.directory / name, ignore=shutil.ignore_patterns("build"))

    def build(self, project, *options, succeeds=True):
        launcher = ["-DCMAKE_CXX_COMPILER_LAUNCHER=ccache"] if shutil.which("ccache") else []
        self.shell("cmake", "-S", project, "-B", f"{project}/build", *launcher,
                   "-DCMAKE_CXX_FLAGS=-Wall -Wextra -Werror", *options)
        return self.shell("cmake", "--build", f"{project}/build", succeeds=succeeds)

    def copy_step(self, name):
        return shutil.copytree(SOURCE_DIR / "applications" / name, self.directory / name,
                               ignore=shutil.ignore_patterns("build"))

    def run_step(self, name, prefix, *arguments):
        """Builds a copied step, and runs its built-in case."""
        self.build(name, f"-DCMAKE_PREFIX_PATH={prefix}")
        program, = (self.directory / name / "build").glob("fuse-*")
        self.shell(program, *arguments)
        self.assertEqual(self.summary()["status"], "finished")

    def check_own_code(self, program):
        error = re.search(r"largest error: (\S+)", self.shell("mpirun", "-np", 2, program))[1]
        self.assertLess(float(error), 1e-4)

    def check_programs(self, programs, cases, plugin):
        """The main job, and the dam break with Stoker's plateau."""
        self.shell(programs / "fuse-advection", cases / "advection" / "rotating-gaussian.prm",
                   "--set", "Study/Cycles=2", "--set", "Output/Directory=output")
        coarse, fine = (cycle["errors"]["u"]["max"] for cycle in self.summary()["cycles"])
        self.assertLess(fine, coarse / 2)
        self.assertIn("solution.png", self.shell(programs / "fuse-plot", "output"))

        self.shell(programs / "fuse-conservation-law", "shallow-water/dam-break.prm",
                   "--set", f"Problem/Plugins={plugin}", "--set", "Output/Directory=output")
        depth, _ = self.summary()["cycles"][-1]["probes"][0]["values"].values()
        self.assertAlmostEqual(depth, 1.453841, delta=0.01)

    def check_prefix(self, prefix):
        libraries = self.shell("ldd", prefix / "bin" / "fuse-advection")
        self.assertRegex(libraries, rf"libdealfuse\S* => {re.escape(str(prefix))}/")
        self.copy_examples()
        for name in EXAMPLES:
            self.build(name, f"-DCMAKE_PREFIX_PATH={prefix}")
        self.check_own_code("own-code/build/own-code")
        self.check_programs(prefix / "bin", prefix / "share" / "dealfuse" / "prm",
                            "shallow-water/build/libshallow-water.so")
