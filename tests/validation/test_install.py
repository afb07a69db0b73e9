"""An installed prefix works after it is moved, and the manual's examples build against it."""

import re
import shutil

from consumer import ConsumerTest
from support import BUILD_DIR, SOURCE_DIR


class Install(ConsumerTest):
    def test_moved_prefix(self):
        self.shell("cmake", "--install", BUILD_DIR, "--prefix", self.directory / "first")
        prefix = (self.directory / "first").rename(self.directory / "moved prefix")
        for path in prefix.glob("lib*/**/*.cmake"):
            for folder in SOURCE_DIR, BUILD_DIR, self.directory:
                self.assertNotIn(f"{folder}/", path.read_text(), path)
        self.check_prefix(prefix)

        config = (prefix / "include" / "dealfuse" / "base" / "config.h").read_text()
        if int(re.search(r"DEALFUSE_LANES (\d+)", config)[1]) > 2:
            message = self.build("shallow-water", "-DCMAKE_CXX_FLAGS=-mno-avx", succeeds=False)
            self.assertIn("compiled for another vector width", message)

    def test_every_step_builds_alone(self):
        prefix = self.directory / "prefix"
        self.shell("cmake", "--install", BUILD_DIR, "--prefix", prefix)
        for folder in sorted((SOURCE_DIR / "applications").glob("step-*")):
            with self.subTest(step=folder.name):
                self.copy_step(folder.name)
                self.run_step(folder.name, prefix)

    def test_the_multigrid_example_solves_in_both_bases(self):
        prefix = self.directory / "prefix"
        self.shell("cmake", "--install", BUILD_DIR, "--prefix", prefix)
        shutil.copytree(SOURCE_DIR / "doc" / "examples" / "multigrid", self.directory / "multigrid")
        self.build("multigrid", f"-DCMAKE_PREFIX_PATH={prefix}")
        # The program fails if the two solutions differ.
        self.assertIn("FE_FUSE", self.shell("multigrid/build/multigrid", 2))
