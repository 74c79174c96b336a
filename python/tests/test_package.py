"""The package as a user gets it, and its examples."""

from __future__ import annotations

import json
import os
import re
import subprocess
import sys
import unittest
import venv

from .support import PYTHON_FOLDER, SCRIPT_ENVIRONMENT, folder_with


def output_of_example(name: str) -> str:
    example = PYTHON_FOLDER / "examples" / name
    return subprocess.check_output([sys.executable, example], env=SCRIPT_ENVIRONMENT, text=True)


class Package(unittest.TestCase):
    def test_pip_installs_it_with_no_network_and_it_finds_its_mprog(self) -> None:
        folder = folder_with(self, {})
        venv.create(folder / "venv")
        python = folder / "venv/bin/python"
        pip = [sys.executable, "-m", "pip", "--python", str(python), "--isolated", "--disable-pip-version-check"]
        subprocess.run([*pip, "install", "--quiet", "--no-index", "--no-cache-dir", str(PYTHON_FOLDER)], check=True)
        script = (
            "import importlib.metadata as it, mprog\n"
            "print(it.version('mprog'), it.requires('mprog'), 'mprog/py.typed' in map(str, it.files('mprog')))\n"
            "print(mprog.connect(fast=True).status().state)"
        )
        environment = {name: value for name, value in os.environ.items() if name != "MPROG"}
        printed = subprocess.check_output([python, "-I", "-c", script], cwd=folder, env=environment, text=True)
        version = json.loads((PYTHON_FOLDER.parent / "package.json").read_text())["version"]
        self.assertEqual(printed, f"{version} None True\nidle\n")

    def test_the_autofocus_finds_the_peak(self) -> None:
        found = re.search(r"Z = (\S+) mm", output_of_example("autofocus.py"))
        assert found
        self.assertAlmostEqual(float(found[1]), 0.1, delta=0.0002)

    def test_the_scan_shows_three_spots_20_um_apart(self) -> None:
        title, *rows = output_of_example("scan_to_array.py").splitlines()
        self.assertEqual(title, "11 rows of 61 points")
        self.assertEqual([(it.start() + it.end() - 1) / 2 for it in re.finditer("@+", rows[5])], [10, 30, 50])
