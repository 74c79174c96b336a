from __future__ import annotations

import os
import tempfile
import time
import unittest
from pathlib import Path
from typing import Callable

PYTHON_FOLDER = Path(__file__).resolve().parents[1]
SCRIPT_ENVIRONMENT = {**os.environ, "PYTHONPATH": str(PYTHON_FOLDER)}

# An ideal stage. It loses its laser's beam beyond X = 5 mm, and on closing writes down its last speed.
RIG = """import { writeFileSync } from "node:fs";
export default function open({ periodSeconds }) {
  const [trueMm, nextMm] = [new Float64Array(3), new Float64Array(3)];
  let [lastMm, speed, ticks] = [0, 0, 0];
  console.log("the rig is open");
  return {
    exchange({ coarseMm, piezoVolts }, sensors) {
      trueMm.set(nextMm);
      coarseMm.forEach((mm, i) => (nextMm[i] = mm + ((piezoVolts[i] - 75) * 0.04) / 150));
      [speed, lastMm] = [(coarseMm[0] - lastMm) / periodSeconds, coarseMm[0]];
      sensors.laserMm.set(trueMm);
      sensors.encoderMm.set(coarseMm);
      if (trueMm[0] > 5) sensors.laserMm[0] = NaN;
      if (++ticks % 50 === 0) return new Promise((resolve) => setTimeout(resolve, 2));
    },
    close: () => writeFileSync("closed.txt", `${lastMm} ${speed}`),
  };
}
"""


def folder_with(test: unittest.TestCase, files: dict[str, str]) -> Path:
    folder = tempfile.TemporaryDirectory()
    test.addCleanup(folder.cleanup)
    for name, text in files.items():
        Path(folder.name, name).write_text(text)
    return Path(folder.name)


def wait_until(condition: Callable[[], object]) -> None:
    deadline = time.monotonic() + 60
    while not condition():
        if time.monotonic() > deadline:
            raise AssertionError("The condition was not met within a minute.")
        time.sleep(0.005)
