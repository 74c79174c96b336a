"""Ctrl-C, other threads, and a script that dies."""

from __future__ import annotations

import os
import signal
import subprocess
import sys
import time
import unittest
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import mprog

from .support import RIG, SCRIPT_ENVIRONMENT, folder_with, wait_until

LONG_MOVE = "G1 X4 F0.02mm/s"
SCRIPT = f"""
import mprog, os, sys, time
with mprog.connect(rig="rig.mjs") as stage:
    if "fork" in sys.argv and os.fork() == 0:
        sys.stdin.read()
        os._exit(0)
    stage.on_status(lambda status: status.reference_mm["X"] > 0.001 and print("moving", flush=True))
    stage.execute("{LONG_MOVE}")
"""


class Threads(unittest.TestCase):
    stage: mprog.Session

    @classmethod
    def setUpClass(cls) -> None:
        cls.stage = mprog.connect()
        cls.addClassCleanup(cls.stage.close)

    def setUp(self) -> None:
        self.start_mm = self.x_mm()
        self.pool = ThreadPoolExecutor()
        self.addCleanup(self.pool.shutdown)
        self.addCleanup(self.stage.stop)

    def x_mm(self) -> float:
        return self.stage.status().reference_mm["X"]

    def wait_for_motion(self) -> None:
        wait_until(lambda: self.x_mm() > self.start_mm + 0.001)

    def assert_at_rest_and_usable(self) -> None:
        before = self.stage.status()
        self.assertEqual(before.state, "idle")
        time.sleep(0.05)
        self.assertEqual(self.x_mm(), before.reference_mm["X"])
        self.stage.step({"X": 0.01})
        self.assertAlmostEqual(self.x_mm(), before.reference_mm["X"] + 0.01, delta=1e-6)

    def test_another_thread_holds_resumes_and_stops_a_command(self) -> None:
        states: list[str] = []
        self.addCleanup(self.stage.on_status(lambda status: states.append(status.state)))
        move = self.pool.submit(self.stage.execute, LONG_MOVE)
        self.wait_for_motion()
        self.assertEqual(self.stage.hold().state, "holding")
        self.assertEqual(self.stage.resume().state, "running")
        self.assertEqual(self.stage.stop().state, "idle")
        self.assertIsInstance(move.exception(), mprog.Interrupted)
        self.assertIn("holding", states)
        self.assert_at_rest_and_usable()

    def test_a_jog_is_stopped(self) -> None:
        wait_until(lambda: self.stage.jog({"X": 1}).reference_mm["X"] > self.start_mm + 0.01)
        self.stage.stop()
        self.assert_at_rest_and_usable()

    def test_the_interrupt_of_a_notebook_stops_the_stage_and_keeps_the_session(self) -> None:
        def interrupt() -> None:
            self.wait_for_motion()
            os.kill(os.getpid(), signal.SIGINT)

        self.addCleanup(signal.signal, signal.SIGINT, signal.signal(signal.SIGINT, signal.default_int_handler))
        self.pool.submit(interrupt)
        self.assertRaises(KeyboardInterrupt, self.stage.execute, LONG_MOVE)
        self.assert_at_rest_and_usable()


class Scripts(unittest.TestCase):
    def moving_script(self, *words: str) -> tuple[subprocess.Popen[bytes], Path]:
        """In a process group of its own, as a terminal would run it."""
        prelude = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)"
        folder = folder_with(self, {"rig.mjs": RIG, "script.py": prelude + SCRIPT})
        pipe = subprocess.PIPE
        script = subprocess.Popen(
            [sys.executable, "script.py", *words],
            cwd=folder,
            env=SCRIPT_ENVIRONMENT,
            stdin=pipe,
            stdout=pipe,
            stderr=pipe,
            start_new_session=True,
        )
        self.addCleanup(script.__exit__, None, None, None)
        assert script.stdout
        self.assertEqual(script.stdout.readline(), b"moving\n")
        return script, folder / "closed.txt"

    def assert_closed_at_rest(self, record: Path) -> None:
        position_mm, speed = map(float, record.read_text().split())
        self.assertTrue(0 < position_mm < 3.9, position_mm)
        self.assertAlmostEqual(speed, 0, delta=0.002)

    def test_ctrl_c_in_a_terminal_ends_the_script_after_the_stage_is_at_rest(self) -> None:
        script, record = self.moving_script()
        os.killpg(script.pid, signal.SIGINT)
        self.assertTrue(script.communicate()[1].endswith(b"KeyboardInterrupt\n"))
        self.assert_closed_at_rest(record)

    def test_a_script_that_is_killed_leaves_the_stage_at_rest_though_its_worker_lives(self) -> None:
        script, record = self.moving_script("fork")
        script.kill()
        wait_until(lambda: record.exists() and record.read_text())
        self.assert_closed_at_rest(record)
