"""Adaptive cycles, and meshes that follow a solution."""

from support import BUILD_DIR, SOURCE_DIR, ProgramTest, read_csv

L_SHAPE = SOURCE_DIR / "prm/poisson/l-shape.prm"


def periodic_pulse(dim, program="fuse-advection"):
    """Settings for a pulse that leaves a periodic box through a corner."""
    pulse = "exp(-30*(" + "+".join(f"sin(pi/2*({x}-0.7))^2" for x in "xyz"[:dim]) + "))"
    velocity = ";".join(("1", "0.8", "0.6")[:dim])
    problem = ({"Problem/Initial condition": f"1+0.5*{pulse}; {velocity}; 1"}
               if program == "fuse-euler" else
               {"Problem/Initial condition": pulse, "Problem/Velocity": velocity})
    return {"Dimension": dim, "Mesh/Periodic directions": ",".join("xyz"[:dim]),
            "Mesh/Cells": ",".join("6" * dim), "Time/End time": 0.6, "Output/VTU": "false",
            "Adaptivity/Interval": 3, "Adaptivity/Maximum level": 2, **problem}


class Adaptivity(ProgramTest):
    def test_totals_and_meshes_on_one_and_three_ranks(self):
        for program, dim in ("fuse-advection", 1), ("fuse-advection", 2), ("fuse-euler", 2):
            with self.subTest(program=program, dim=dim):
                meshes = []
                for ranks in 1, 3:
                    cycle, = self.solve("", {**periodic_pulse(dim, program), "Time/End time": 0.3},
                                        program=program, ranks=ranks)
                    self.assertGreater(cycle["adaptations"], 1)
                    self.assertLess(max(cycle["total_drift"].values()), 1e-12)
                    meshes.append([row["cells"] for row in read_csv(self.output / "history.csv")])
                self.assertEqual(*meshes)
                self.assertGreater(meshes[0][0], 6 ** dim)

    def test_l_shape_beats_global_refinement(self):
        adaptive = self.solve(L_SHAPE, {"Study/Cycles": 5}, program="fuse-poisson", ranks=2)[-1]
        uniform = self.solve(L_SHAPE, {"Study/Cycles": 4, "Study/Refinement": "global"},
                             program="fuse-poisson")[-1]
        self.assertLess(adaptive["dofs"], uniform["dofs"] / 2)
        self.assertLess(adaptive["errors"]["u"]["l2"], uniform["errors"]["u"]["l2"])

    def test_cycles_of_a_run_refine_the_whole_path(self):
        settings = {**periodic_pulse(1), "Adaptivity/Interval": 0, "Adaptivity/Maximum level": 0,
                    "Mesh/Cells": 16, "Study/Cycles": 3, "Study/Refinement": "adaptive",
                    "Problem/Exact solution": "exp(-30*sin(pi/2*(x-t-0.7))^2)"}
        cycles = self.solve("", settings)
        self.assertLess(cycles[2]["cells"], 64)
        self.assertLess(cycles[2]["errors"]["u"]["l2"], cycles[0]["errors"]["u"]["l2"] / 30)

    def test_expression_and_maximum_cells(self):
        settings = {"Adaptivity/Indicator": "expression", "Adaptivity/Expression": "x > 0.9",
                    "Study/Cycles": 2}
        cycles = self.solve(L_SHAPE, settings, program="fuse-poisson")
        self.assertEqual([cycle["cells"] for cycle in cycles], [12, 18])
        cycles = self.solve(L_SHAPE, {"Adaptivity/Maximum cells": 40}, program="fuse-poisson")
        self.assertTrue(12 < cycles[-1]["cells"] <= 40)

    def test_settings_that_could_do_nothing_are_refused(self):
        for setting, phrase in (({"Adaptivity/Maximum level": 0}, "Maximum level is 0"),
                                ({"Adaptivity/Indicator": "kely"}, "kelly"),
                                ({"Adaptivity/Expression": "x"}, "Indicator = expression"),
                                ({"Adaptivity/Fields": "v"}, "fields: u")):
            self.refuse("", {**periodic_pulse(1), **setting}, phrase)
        self.refuse(L_SHAPE, {"Adaptivity/Interval": 5}, "steady", program="fuse-poisson")


class IndicatorPlugin(ProgramTest):
    def test_the_manuals_indicator_serves_every_adaptive_program(self):
        settings = {"Problem/Plugins": BUILD_DIR / "lib" / "libsteep.so", "Study/Cycles": 2,
                    "Adaptivity/Indicator": "steep", "Study/Refinement": "adaptive",
                    "Adaptivity/Refine threshold": 0.9, "Output/VTU": "false"}
        for name in ("advection", "poisson", "convection-diffusion", "euler", "navier-stokes",
                     "conservation-law"):
            with self.subTest(program=name):
                short = {} if name == "poisson" else {"Time/End time": 0.01}
                mesh = {"Mesh/Refinements": 2}
                coarse, fine = self.solve(None, {**settings, **short, **mesh},
                                          program=f"fuse-{name}")
                self.assertTrue(coarse["cells"] < fine["cells"] < 4 * coarse["cells"])
