"""A machine that stays connected and servoing between commands."""

from __future__ import annotations

import atexit
import os
import threading
from contextlib import suppress
from typing import Any, Callable, Mapping, Optional, Sequence, TypeVar, Union

from ._callbacks import Callbacks
from ._server import Server, command_of, find_command
from .errors import MprogError, ServerDied, error_of_result
from .results import Diagnostic, Machine, Result, Scan, ScanData, ScanPoint, Status, decode

FilePath = Union[str, "os.PathLike[str]"]
AnyResult = TypeVar("AnyResult", bound=Result)


def connect(
    machine: Optional[FilePath] = None,
    *,
    rig: Optional[FilePath] = None,
    yes: bool = False,
    home: bool = False,
    offsets: Optional[FilePath] = None,
    simulate: bool = False,
    fast: bool = False,
    seed: Optional[int] = None,
    wire_log: Optional[FilePath] = None,
    folder: Optional[FilePath] = None,
    command: Union[FilePath, Sequence[str], None] = None,
) -> Session:
    """Starts `mprog serve`, whose options these are, and waits until the machine is connected.

    Relative paths, here and in later calls, start at `folder`, which by default is the present working folder.
    `command` is the path of mprog, or the words that start it.
    """
    if isinstance(command, (str, os.PathLike)):
        command = command_of(os.fspath(command))
    paths = {"machine": machine, "rig": rig, "offsets": offsets, "wire-log": wire_log}
    switches = {"yes": yes, "home": home, "simulate": simulate, "fast": fast}
    words = [*(command or find_command()), "serve"]
    words += [f"--{name}={os.fspath(path)}" for name, path in paths.items() if path is not None]
    words += [f"--{name}" for name, is_on in switches.items() if is_on]
    words += [] if seed is None else [f"--seed={seed}"]
    return Session(words, None if folder is None else os.fspath(folder))


class Session:
    """Made by `connect`. Any thread may call any method; commands that move run one after another.

    A command that does not end well raises an MprogError, or with `check=False` returns its result all the same.
    Ctrl-C during a call stops the stage, waits until it is at rest, and leaves the session usable.
    """

    def __init__(self, words: Sequence[str], folder: Optional[str]) -> None:
        self._callbacks = Callbacks()
        self._subscribing = threading.Lock()
        try:
            self._server = Server(words, folder, self._callbacks.notified)
        except BaseException:
            self._callbacks.close()
            raise
        try:
            atexit.register(self.close)
            self._server.call("subscribe", {"events": self._callbacks.events()})
            self.machine = decode(Machine, self._server.call("machine"))
        except BaseException:
            self._end()
            raise

    def __enter__(self) -> Session:
        return self

    def __exit__(self, kind: object, error: object, traceback: object) -> None:
        if error is None:
            self.close()
        else:
            self._end()

    def close(self) -> None:
        """Stops, makes the outputs safe, and lets go of the machine. Raises ServerDied if the server ends badly."""
        was_open = not self._server.closing
        self._end()
        if was_open and self._server.process.returncode and not self._server.death_is_known:
            raise self._server.death()

    def status(self) -> Status:
        """Answered at once, also in motion."""
        return self._status("status")

    def execute(self, text: str, *, check: bool = True) -> Result:
        """Lints the text from the present state, runs it, and returns when it has finished."""
        return self._command(Result, "execute", check, text=text)

    def run(self, file: FilePath, *, from_line: Optional[int] = None, check: bool = True) -> Result:
        """The same for a program, which starts in the default modes."""
        return self._command(Result, "run", check, file=os.fspath(file), fromLine=from_line)

    def scan(self, text: str, *, check: bool = True) -> ScanData:
        """`execute`, which also hands back the points of the text's scans."""
        return self._command(ScanData, "scan", check, text=text)

    def lint(self, file: FilePath) -> list[Diagnostic]:
        """What `run` would find wrong now. Moves nothing."""
        return [decode(Diagnostic, it) for it in self._call("lint", file=os.fspath(file))]

    def step(
        self, distance_mm: Mapping[str, float], *, speed_mm_per_second: Optional[float] = None, check: bool = True
    ) -> Result:
        """A straight move by these distances, such as {"Z": 0.001}, which leaves the modes alone."""
        speed = None if speed_mm_per_second is None else float(speed_mm_per_second)
        return self._command(Result, "step", check, distanceMm=_by_axis(distance_mm), speedMmPerSecond=speed)

    def jog(self, velocity_mm_per_second: Mapping[str, float]) -> Status:
        """Returns at once. The stage moves for as long as the call is renewed within 0.25 s."""
        return self._status("jog", velocityMmPerSecond=_by_axis(velocity_mm_per_second))

    def home(self, *, check: bool = True) -> Result:
        """Homes the devices, if there are any, and ends at machine zero."""
        return self._command(Result, "home", check)

    def touch_off(self, work_mm: Optional[Mapping[str, float]] = None) -> Status:
        """Makes the tool's place read as `work_mm` in the work system in force; by default, as zero on every axis."""
        return self._status("touchOff", workMm=None if work_mm is None else _by_axis(work_mm))

    def save_offsets(self, file: FilePath) -> None:
        """Writes the work offsets, for `offsets=` and `--offsets`."""
        self._call("saveOffsets", file=os.fspath(file))

    def hold(self) -> Status:
        """Slows to rest on the path, until `resume`. Returns at once."""
        return self._status("hold")

    def resume(self) -> Status:
        """Goes on after `hold`, an M0 or a tool change."""
        return self._status("resume")

    def stop(self, *, wait: bool = True) -> Status:
        """Decelerates on the path, and by default waits for rest. The commands under way raise Interrupted."""
        return decode(Status, self._server.stop_and_wait()) if wait else self._status("stop")

    def override(self, ratio: float) -> Status:
        """Scales feeds, from 0 to 2."""
        return self._status("override", ratio=float(ratio))

    def reset(self) -> Status:
        """Leaves the state `fault` without moving, if the machine is fit to go on."""
        return self._status("reset")

    def on_status(self, callback: Callable[[Status], object]) -> Callable[[], None]:
        """At each change of state, and about 20 times a second. Each `on_` returns a function that undoes it."""
        return self._on("status", lambda raw: callback(decode(Status, raw)))

    def on_scan(self, callback: Callable[[Scan], object]) -> Callable[[], None]:
        """As a scan begins."""
        return self._on("scan", lambda raw: callback(decode(Scan, raw)))

    def on_point(self, callback: Callable[[ScanPoint], object]) -> Callable[[], None]:
        """For each point of a scan, as it is taken."""
        return self._on("point", lambda raw: callback(decode(ScanPoint, raw)))

    def on_message(self, callback: Callable[[str], object]) -> Callable[[], None]:
        """For a program's message, or a note for the operator. With no callback, these are logged as warnings."""
        return self._on("message", lambda raw: callback(raw["text"]))

    def _on(self, event: str, callback: Callable[[Any], object]) -> Callable[[], None]:
        def subscribe() -> None:
            with self._subscribing:
                self._call("subscribe", events=self._callbacks.events())

        def remove() -> None:
            with suppress(ValueError, ServerDied):
                self._callbacks.by_event[event].remove(callback)
                subscribe()

        self._callbacks.by_event[event].append(callback)
        subscribe()
        return remove

    def _status(self, method: str, **params: Any) -> Status:
        return decode(Status, self._call(method, **params))

    def _command(self, kind: type[AnyResult], method: str, check: bool, **params: Any) -> AnyResult:
        result = decode(kind, self._call(method, catch_up=True, **params))
        if check and not result.ok:
            raise error_of_result(result)
        return result

    def _call(self, method: str, catch_up: bool = False, **params: Any) -> Any:
        try:
            result = self._server.call(method, params)
            if catch_up:
                self._callbacks.catch_up()
            return result
        except (MprogError, ValueError, TypeError):
            raise
        except BaseException:
            # Ctrl-C, or whatever else a signal's handler raises. A second Ctrl-C ends the wait, but not the stop.
            with suppress(MprogError):
                self._server.stop_and_wait()
            raise

    def _end(self) -> None:
        atexit.unregister(self.close)
        self._callbacks.close()
        self._server.close()


def _by_axis(values: Mapping[str, float]) -> dict[str, float]:
    """JSON does not take all of NumPy's numbers."""
    return {axis: float(value) for axis, value in values.items()}
