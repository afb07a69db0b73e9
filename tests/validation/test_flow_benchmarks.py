"""The flow benchmarks. Reference values are from public transcriptions of the papers named."""

import itertools

from support import SOURCE_DIR, ProgramTest, read_csv

CASES = SOURCE_DIR / "prm" / "navier-stokes"

# Botella and Peyret (1998), mirrored so that the lid moves to the right: u(0.5, y) and v(x, 0.5).
CAVITY_U = {0.9766: 0.6644227, 0.9688: 0.5808359, 0.9609: 0.5169277, 0.9531: 0.4723329,
            0.8516: 0.3372212, 0.7344: 0.1886747, 0.6172: 0.0570178, 0.5000: -0.0620561,
            0.4531: -0.1081999, 0.2813: -0.2803696, 0.1719: -0.3885691, 0.1016: -0.3004561,
            0.0703: -0.2228955, 0.0625: -0.2023300, 0.0547: -0.1812881}
CAVITY_V = {0.9688: -0.2279225, 0.9609: -0.2936869, 0.9531: -0.3553213, 0.9453: -0.4103754,
            0.9063: -0.5264392, 0.8594: -0.4264545, 0.8047: -0.3202137, 0.5000: 0.0257995,
            0.2344: 0.3253592, 0.2266: 0.3339924, 0.1563: 0.3769189, 0.0938: 0.3330442,
            0.0781: 0.3099097, 0.0703: 0.2962703, 0.0625: 0.2807056}


def pressure_difference(row):
    return row["probe1_pressure"] - row["probe2_pressure"]


class FlowBenchmarks(ProgramTest):
    program = "fuse-navier-stokes"

    def history(self, case, settings=None, ranks=1):
        self.solve(CASES / case, settings, ranks=ranks, timeout=7200)
        return read_csv(self.output / "history.csv")

    def compare(self, name, value, reference, tolerance):
        print(f"\n{name}: {value:.7g}, reference {reference:.7g}", end="", flush=True)
        self.assertAlmostEqual(value / reference, 1, delta=tolerance)

    def test_cavity(self):
        lines = [(f"0.5, {y}", "velocity_x", u) for y, u in CAVITY_U.items()]
        lines += [(f"{x}, 0.5", "velocity_y", v) for x, v in CAVITY_V.items()]
        probes = self.solve(CASES / "cavity.prm", {
            "Output/Probes": "; ".join(point for point, _, _ in lines)})[0]["probes"]
        deviation = max(abs(probe["values"][field] - value)
                        for probe, (_, field, value) in zip(probes, lines, strict=True))
        print(f"\nlargest deviation on the centre lines: {deviation:.1e}")
        self.assertLess(deviation, 2e-3)

    def test_steady_cylinder(self):
        # Nabh (1998).
        row = self.history("cylinder-steady.prm")[-1]
        self.compare("drag", row["drag_2"], 5.57953523384, 1e-5)
        self.compare("lift", row["lift_2"], 0.010618948146, 2e-3)
        self.compare("pressure difference", pressure_difference(row), 0.11752016697, 1e-3)

    def test_shedding_cylinder(self):
        # John (2004).
        rows = self.history("cylinder-shedding.prm")
        self.compare("peak drag", max(row["drag_2"] for row in rows), 2.950921575, 1e-2)
        self.compare("peak lift", max(row["lift_2"] for row in rows), 0.47795, 5e-2)
        self.compare("last pressure difference", pressure_difference(rows[-1]), -0.1116, 5e-2)

    def test_pressure_iterations(self):
        for case, count in (("kovasznay", 6), ("ethier-steinman", 4)):
            cycles = self.solve(CASES / f"{case}.prm", {
                "Study/Cycles": count, "Time/End time": 3e-4, "Time/Time step": 1e-4})
            most, means = ([cycle[key] for cycle in cycles]
                           for key in ("pressure_iterations", "mean_pressure_iterations"))
            print(f"\n{case}: at most {most} iterations, on average {means}")
            for coarse, fine in itertools.pairwise(means):
                self.assertLessEqual(fine, 1.15 * coarse)

    def test_vortex_stays_stable(self):
        rows = self.history("taylor-green-3d.prm", {"Mesh/Cells": "8, 8, 8", "Mesh/Refinements": 2,
                                                    "Output/VTU": "false"}, ranks=2)
        cycle, = self.summary()["cycles"]
        print(f"\n{cycle['steps']} steps in {cycle['seconds']:.0f} s; processor seconds:",
              {part: round(cycle[f"{part}_cpu_seconds"])
               for part in ("pressure", "viscous", "convection")})
        losses = [((a["kinetic_energy"] - b["kinetic_energy"]) / (b["time"] - a["time"]),
                   (a["time"] + b["time"]) / 2) for a, b in zip(rows, rows[1:])]
        resolved = max((row["dissipation"], row["time"]) for row in rows)
        print("\npeak of -dE/dt %.5f at t = %.2f, of the resolved dissipation %.5f at t = %.2f; "
              "reference (Wang et al. 2013) 0.01286 at t = 8.97" % (*max(losses), *resolved))
        self.assertGreater(min(losses)[0], 0)
