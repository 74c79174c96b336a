"""The methods, their results and their exceptions, on the simulator."""

from __future__ import annotations

import math
import unittest

import mprog

from .support import PYTHON_FOLDER, RIG, folder_with


class Commands(unittest.TestCase):
    stage: mprog.Session

    @classmethod
    def setUpClass(cls) -> None:
        cls.stage = mprog.connect(PYTHON_FOLDER / "examples/spots.toml", fast=True)
        cls.addClassCleanup(cls.stage.close)

    def setUp(self) -> None:
        self.stage.execute("enable edlen\nG54 G90 G21\nG10 L2 P1 X0 Y0\nG0 X0 Y0\nsettle")

    def test_the_machine_is_described(self) -> None:
        self.assertEqual([axis.name for axis in self.stage.machine.axes], ["X", "Y"])
        self.assertEqual((self.stage.machine.name, self.stage.machine.simulated), ("scanning microscope", True))

    def test_modes_carry_over_and_a_step_leaves_them_alone(self) -> None:
        self.stage.execute("G91 G1 X0.25 F5mm/s")
        self.stage.step({"X": 0.5}, speed_mm_per_second=2)
        result = self.stage.execute("X0.25\nsettle\nexpect position <= 50nm")
        self.assertAlmostEqual(result.final_mm["X"], 1, delta=5e-5)
        self.assertLess(abs(result.axes["X"].final_error_nm), 50)
        self.assertEqual([(it.line, it.ok, it.limit) for it in result.expectations], [(3, True, 50)])
        self.assertIn("G91", self.stage.status().modes)

    def test_refused_text_carries_its_diagnostics_and_changes_nothing(self) -> None:
        with self.assertRaisesRegex(mprog.Refused, "travel-exceeded") as caught:
            self.stage.execute("G91\nG0 X5000")
        self.assertIn(("travel-exceeded", 2), [(it.code, it.line) for it in caught.exception.diagnostics])
        self.assertIn("G90", self.stage.status().modes)
        self.assertFalse(self.stage.execute("G0 X5000", check=False).ok)
        self.assertEqual(self.stage.scan("G0 X5000", check=False).points, [])

    def test_a_call_that_cannot_be_taken_is_refused(self) -> None:
        self.assertRaises(mprog.Refused, self.stage.jog, {"Z": 1})
        self.assertRaisesRegex(mprog.Refused, "from 0 to 2", self.stage.override, 3)
        self.assertRaisesRegex(mprog.Refused, "absent.mprog", self.stage.run, "absent.mprog")
        self.assertRaisesRegex(mprog.Refused, "4 MiB", self.stage.execute, " " * 2**22)
        self.assertRaises(ValueError, self.stage.step, {"X": math.nan})
        self.assertEqual(self.stage.status().state, "idle")

    def test_a_failed_expect_carries_the_result(self) -> None:
        with self.assertRaisesRegex(mprog.ExpectationFailed, "line 2: tracking X was .* nm") as caught:
            self.stage.execute("G0 X1\nexpect tracking X <= 1nm")
        assert caught.exception.result
        self.assertAlmostEqual(caught.exception.result.final_mm["X"], 1, delta=1e-3)

    def test_a_program_is_linted_and_run(self) -> None:
        folder = folder_with(self, {"good.mprog": "G0 X0.1\nG0 Y0.2\nM2\n", "bad.mprog": "G0 X5000\nM2\n"})
        self.assertIn("travel-exceeded", [it.code for it in self.stage.lint(folder / "bad.mprog")])
        self.assertAlmostEqual(self.stage.run(folder / "good.mprog").final_mm["Y"], 0.2, delta=1e-3)
        self.assertEqual(self.stage.run(folder / "good.mprog", from_line=2).raw["restart"]["line"], 2)
        self.assertAlmostEqual(self.stage.home().final_mm["Y"], 0, delta=1e-3)

    def test_saved_offsets_start_another_session(self) -> None:
        file = folder_with(self, {}) / "offsets.json"
        self.stage.step({"X": 0.5})
        self.assertAlmostEqual(self.stage.touch_off({"X": 2}).work_mm["X"], 2, delta=1e-3)
        self.stage.save_offsets(file)
        with mprog.connect(PYTHON_FOLDER / "examples/spots.toml", offsets=file, fast=True) as other:
            self.assertAlmostEqual(other.status().work_mm["X"], 1.5, delta=1e-3)

    def test_a_snake_scan_comes_back_in_the_order_of_its_grid(self) -> None:
        heard: list[mprog.ScanPoint] = []
        begun: list[mprog.Scan] = []
        self.addCleanup(self.stage.on_point(heard.append))
        self.addCleanup(self.stage.on_scan(begun.append))
        data = self.stage.scan("scan grid X Y width=8um height=4um columns=3 rows=2 dwell=1ms order=snake")
        # A spot 8 um wide has half its height at 4 um, and so 2^-(r / 4 um)^2 at any radius r.
        for row, expected in zip(data.image("detector"), [[1, 1 / 2, 1 / 16], [1 / 2, 1 / 4, 1 / 32]]):
            for value, wanted in zip(row, expected):
                self.assertAlmostEqual(value, wanted, delta=0.01)
        self.assertEqual([it.column for it in data.points], [0, 1, 2, 2, 1, 0])
        self.assertEqual(heard, data.points)
        self.assertEqual([(it.rows, it.columns) for it in begun], [(2, 3)])
        self.assertRaisesRegex(KeyError, "detector", data.image, "camera")
        self.assertRaisesRegex(IndexError, "no scan 1", data.image, "detector", 1)

    def test_a_callback_may_call_the_session_and_may_fail(self) -> None:
        heard: list[tuple[str, list[str]]] = []
        removers = [
            self.stage.on_message(lambda text: 1 / 0),
            self.stage.on_message(lambda text: heard.append((text, list(self.stage.status().position_mm)))),
        ]
        with self.assertLogs("mprog") as logs:
            self.stage.execute("(MSG, 5 µm)")
            for remove in removers:
                remove()
            self.stage.execute("(MSG, unheard)")
        self.assertEqual(heard, [("5 µm", ["X", "Y"])])
        self.assertRegex("\n".join(logs.output), "(?s)ZeroDivisionError.*unheard")


class Failures(unittest.TestCase):
    def test_a_fault_stays_and_says_why(self) -> None:
        folder = folder_with(self, {"rig.mjs": RIG})
        with self.assertLogs("mprog") as logs, mprog.connect(rig="rig.mjs", folder=folder) as stage:
            with self.assertRaises(mprog.Fault) as caught:
                stage.execute("G0 X6")
            status = stage.status()
            assert status.fault
            self.assertEqual((status.state, status.fault.code), ("fault", caught.exception.code))
            self.assertRaisesRegex(mprog.Refused, "reset", stage.execute, "G0 X0")
            self.assertRaises(mprog.MprogError, stage.reset)
        self.assertIn("WARNING:mprog:the rig is open", logs.output)
        self.assertRaisesRegex(mprog.ServerDied, "closed", stage.status)

    def test_a_server_that_cannot_start_says_why(self) -> None:
        folder = folder_with(self, {"mprog.toml": "axis_count = 3\n"})
        with self.assertLogs("mprog"), self.assertRaisesRegex(mprog.ServerDied, "axis_count") as caught:
            mprog.connect(folder=folder)
        self.assertEqual(caught.exception.returncode, 2)
        self.assertRaisesRegex(mprog.ServerDied, "Cannot start", mprog.connect, command=folder / "absent")

    def test_a_server_that_dies_ends_the_call_with_its_last_words(self) -> None:
        dying = RIG.replace("sensors.laserMm[0] = NaN", '(console.error("smoke"), process.kill(process.pid, 9))')
        folder = folder_with(self, {"rig.mjs": dying})
        with self.assertLogs("mprog"), mprog.connect(rig="rig.mjs", folder=folder) as stage:
            with self.assertRaisesRegex(mprog.ServerDied, "signal 9") as caught:
                stage.execute("G0 X6")
        self.assertIn("smoke", caught.exception.stderr)
