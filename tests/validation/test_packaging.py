"""The two other ways to get dealfuse. Each compiles the whole library again."""

import unittest
from pathlib import Path

from consumer import ConsumerTest
from support import BUILD_DIR, SOURCE_DIR

PACKAGES = sorted(Path(f"{BUILD_DIR}-package").glob("dealfuse_*.deb"))

FETCHING_PROJECT = f"""
cmake_minimum_required(VERSION 3.18)
project(consumer LANGUAGES C CXX)
include(FetchContent)
set(DEALFUSE_APPLICATIONS ON)
FetchContent_Declare(dealfuse GIT_REPOSITORY "{SOURCE_DIR.as_uri()}" GIT_TAG ${{COMMIT}})
FetchContent_MakeAvailable(dealfuse)
set_property(DIRECTORY ${{dealfuse_SOURCE_DIR}} PROPERTY EXCLUDE_FROM_ALL ON)
add_subdirectory(own-code)
add_subdirectory(shallow-water)
add_dependencies(own-code fuse-advection fuse-conservation-law)
"""


class Packaging(ConsumerTest):
    @unittest.skipUnless(PACKAGES, "run `make package` first")
    def test_debian_package(self):
        depends = self.shell("dpkg-deb", "--field", PACKAGES[-1], "Depends")
        print(depends)
        for package in "libdeal.ii-dev", "libstdc++6", "python3-matplotlib":
            self.assertIn(package, depends)
        self.shell("dpkg-deb", "--extract", PACKAGES[-1], "root")
        self.check_prefix(self.directory / "root" / "usr")

    def test_fetch_content(self):
        self.copy_examples()
        (self.directory / "CMakeLists.txt").write_text(FETCHING_PROJECT)
        commit = self.shell("git", "-C", SOURCE_DIR, "rev-parse", "HEAD").strip()
        self.build(".", f"-DCOMMIT={commit}")
        self.check_own_code("build/own-code/own-code")
        fetched = self.directory / "build" / "_deps"
        self.check_programs(fetched / "dealfuse-build" / "bin", fetched / "dealfuse-src" / "prm",
                            "build/shallow-water/libshallow-water.so")
