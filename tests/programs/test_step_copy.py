"""A user copies step 2, builds it against an installed dealfuse, and adds a quantity."""

import math

from consumer import ConsumerTest
from support import BUILD_DIR, read_csv

SET_UP = "view = advection.view(solution);"
ADDITION = """
view.history = [this] {
  const auto square = [](const auto &, const auto &u) { return u[0] * u[0]; };
  return NamedNumbers{{"energy", integrate(mesh, view.fields(), square)}};
};"""


class StepCopy(ConsumerTest):
    def test_a_copy_of_step_2_reports_a_new_quantity(self):
        prefix = self.directory / "prefix"
        self.shell("cmake", "--install", BUILD_DIR, "--prefix", prefix)
        source = self.copy_step("step-2-advection") / "advection.cc"
        source.write_text("#include <dealfuse/study/postprocessing.h>\n"
                          + source.read_text().replace(SET_UP, SET_UP + ADDITION))
        self.run_step("step-2-advection", prefix, "--set", "Output/History interval=1")
        rows = read_csv(self.output / "history.csv")
        self.assertEqual(len(rows), self.summary()["cycles"][0]["steps"] + 1)
        # The integral of exp(-40 r^2), which a rotation keeps.
        for row in rows:
            self.assertAlmostEqual(row["energy"], math.pi / 40, delta=1e-3)
