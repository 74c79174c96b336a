"""Builds the wheel for pip with the standard library alone, since a lab's computer often has no network.

It also writes nothing into this folder, which may lie in a read-only installation of the npm package.
"""

from __future__ import annotations

import base64
import hashlib
import re
import tarfile
import zipfile
from io import BytesIO
from pathlib import Path

HERE = Path(__file__).resolve().parent
PROJECT = dict(re.findall(r'^([\w-]+) = "(.*)"$', (HERE / "pyproject.toml").read_text("utf-8"), re.MULTILINE))
STEM = f"mprog-{PROJECT['version']}"
METADATA = (
    f"Metadata-Version: 2.1\nName: mprog\nVersion: {PROJECT['version']}\nSummary: {PROJECT['description']}\n"
    f"License: MIT\nRequires-Python: {PROJECT['requires-python']}\n"
).encode()
WHEEL = b"Wheel-Version: 1.0\nGenerator: mprog\nRoot-Is-Purelib: true\nTag: py3-none-any\n"


def build_wheel(wheel_directory: str, config_settings: object = None, metadata_directory: object = None) -> str:
    # The installed client starts the mprog that it came with, for as long as that is there.
    return _write_wheel(wheel_directory, {**_package(), "mprog/origin.txt": str(HERE.parent).encode()})


def build_editable(wheel_directory: str, config_settings: object = None, metadata_directory: object = None) -> str:
    return _write_wheel(wheel_directory, {"mprog.pth": bytes(HERE)})


def build_sdist(sdist_directory: str, config_settings: object = None) -> str:
    sources = {name: (HERE / name).read_bytes() for name in ["pyproject.toml", "build_backend.py"]}
    with tarfile.open(Path(sdist_directory, f"{STEM}.tar.gz"), "w:gz") as archive:
        for name, content in {**_package(), **sources, "PKG-INFO": METADATA}.items():
            member = tarfile.TarInfo(f"{STEM}/{name}")
            member.size = len(content)
            archive.addfile(member, BytesIO(content))
    return f"{STEM}.tar.gz"


def _package() -> dict[str, bytes]:
    paths = [*sorted(HERE.glob("mprog/*.py")), HERE / "mprog/py.typed"]
    return {f"mprog/{path.name}": path.read_bytes() for path in paths}


def _write_wheel(folder: str, files: dict[str, bytes]) -> str:
    files = {**files, f"{STEM}.dist-info/METADATA": METADATA, f"{STEM}.dist-info/WHEEL": WHEEL}
    record = ""
    wheel = f"{STEM}-py3-none-any.whl"
    with zipfile.ZipFile(Path(folder, wheel), "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
            digest = base64.urlsafe_b64encode(hashlib.sha256(content).digest()).decode().rstrip("=")
            record += f"{name},sha256={digest},{len(content)}\n"
        archive.writestr(f"{STEM}.dist-info/RECORD", f"{record}{STEM}.dist-info/RECORD,,\n")
    return wheel
