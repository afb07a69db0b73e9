"""Shipped cases as other editors save them, and the command line."""

import re

from support import SOURCE_DIR, ProgramTest

CASES = (("fuse-euler", "euler/sod.prm", {"Time/End time": 0.002}),
         ("fuse-poisson", "poisson/l-shape.prm", {"Study/Cycles": 2}),
         ("fuse-advection", "advection/travelling-pulse.prm", {"Time/End time": 0.002}))


def saved_otherwise(text):
    yield ("\ufeff" + text.upper().replace("\n", "\r\n")).encode("utf-16-le")
    yield ("# caf\xe9\n" + text).replace(" ", "\xa0").replace("\n", "\r").encode("latin-1")
    typed = re.sub(r"(?m)^( *set [^=]*= )(.*[^\\\n])$", r'\1"\2"', text)
    typed = typed.replace("^", "**").replace(" - ", " \u2212 ").replace("  ", "\t")
    yield typed.encode("utf-8-sig")


class ParameterFiles(ProgramTest):
    def test_shipped_cases_saved_otherwise_give_the_same_results(self):
        for program, name, settings in CASES:
            def results(case):
                return [(cycle["dofs"], cycle["range"], cycle["errors"], cycle["probes"])
                        for cycle in self.solve(case, settings, program=program)]

            text = (SOURCE_DIR / "prm" / name).read_text(encoding="utf-8")
            clean = results(text)
            for index, variant in enumerate(saved_otherwise(text)):
                with self.subTest(name, variant=index):
                    self.assertEqual(results(variant), clean)

    def test_printed_parameters_are_a_valid_case(self):
        printed = self.run_case(None, {"Discretization/Degree": 5}, "--print-parameters").stdout
        self.assertRegex(printed, r"set Degree += 5")
        self.run_case(printed, {}, "--validate")

    def test_a_message_comes_once_and_names_the_place(self):
        message = self.refuse("\nsubsection Mesh\n set Refinments = 1\nend", {}, "case.prm:3",
                              "Mesh/Refinements", ranks=3)
        self.assertEqual(message.count("case.prm"), 1)
        self.refuse(None, {}, "--resume?", arguments=["--resum"])
        self.refuse(None, {}, "missing.prm", arguments=["missing.prm"])
