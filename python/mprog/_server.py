"""The process of `mprog serve`, and the messages to and from it.

Threads of their own do all the reading and writing. So Ctrl-C, which reaches only the main thread, never cuts a message
in two, and the server's output is always read.
"""

from __future__ import annotations

import itertools
import json
import logging
import os
import shutil
import subprocess
import sys
import threading
import time
import weakref
from collections import deque
from contextlib import suppress
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import IO, Any, Callable, NamedTuple, Optional, Sequence

from .errors import Refused, ServerDied, error_of_reply

log = logging.getLogger("mprog")

LONGEST_LINE_BYTES = 4 * 2**20
# Windows delivers Ctrl-C only between waits.
_WAIT_SECONDS = 0.1
_POLL_SECONDS = 0.002
_MOVING = ("execute", "run", "scan", "step", "home")


class _Call(NamedTuple):
    number: int
    method: str
    line: bytes
    replies: SimpleQueue[dict[str, Any]]


def find_command() -> list[str]:
    """The mprog that this client came with is preferred to the one on the path, since their versions match."""
    named = os.environ.get("MPROG")
    if named:
        return command_of(named)
    package = Path(__file__).resolve().parent
    origin = package / "origin.txt"
    script = Path(origin.read_text("utf-8") if origin.exists() else package.parents[1], "dist", "bin.cjs")
    if script.exists() and shutil.which("node"):
        return command_of(str(script))
    found = shutil.which("mprog")
    if found is None:
        raise ServerDied("Cannot find mprog. Install it and Node, and put both on the PATH; or set MPROG to its path.")
    return [found]


def command_of(path: str) -> list[str]:
    if path.endswith((".js", ".cjs", ".mjs")):
        return ["node", os.path.abspath(path)]
    return [os.path.abspath(shutil.which(path) or path)]


class Server:
    def __init__(self, command: Sequence[str], folder: Optional[str], notified: Callable[[str, Any], None]) -> None:
        # In a process group of its own, the server does not hear the terminal's Ctrl-C, which would end the session.
        flags = 0
        if sys.platform == "win32":
            flags = subprocess.CREATE_NEW_PROCESS_GROUP
        pipe = subprocess.PIPE
        try:
            self.process = subprocess.Popen(
                command, cwd=folder, stdin=pipe, stdout=pipe, stderr=pipe, start_new_session=True, creationflags=flags
            )
        except OSError as error:
            raise ServerDied(f"Cannot start {command[0]}: {error}") from None
        self._notified = notified
        self._ids = itertools.count(1)
        self._waiting: dict[int, _Call] = {}
        self._outgoing: SimpleQueue[Optional[_Call]] = SimpleQueue()
        self._stderr: deque[str] = deque(maxlen=200)
        self.closing = False
        self.death_is_known = False
        self._ended = threading.Event()
        self._owner = os.getpid()
        _servers.add(self)
        self._stderr_reader = start_thread(self._read_stderr, self.process.stderr)
        start_thread(self._write, self.process.stdin)
        start_thread(self._read, self.process.stdout)

    def call(self, method: str, params: Optional[dict[str, Any]] = None) -> Any:
        if self.closing or os.getpid() != self._owner:
            raise ServerDied("The session is closed." if self.closing else "The session belongs to another process.")
        number = next(self._ids)
        given = {name: value for name, value in (params or {}).items() if value is not None}
        line = json.dumps({"jsonrpc": "2.0", "id": number, "method": method, "params": given}, allow_nan=False)
        if len(line) > LONGEST_LINE_BYTES:
            raise Refused("The text is over 4 MiB. Save it as a program, and run the file.")
        call = _Call(number, method, f"{line}\n".encode(), SimpleQueue())
        self._outgoing.put(call)
        reply = self._await(call.replies)
        if "error" in reply:
            raise error_of_reply(reply["error"])
        return reply["result"]

    def stop_and_wait(self) -> Any:
        """Waits for the commands that this stop ends, and not for one that another thread gives afterwards."""
        first_spared = next(self._ids)
        self.call("stop")
        while True:
            under_way = any(it.number < first_spared and it.method in _MOVING for it in self._waiting.copy().values())
            status = self.call("status")
            if not under_way and status["state"] != "jogging":
                return status
            time.sleep(_POLL_SECONDS)

    def close(self) -> None:
        """Ends the server's input, which is a controlled stop. It is never killed: it may be slowing a stage."""
        self.closing = True
        self._outgoing.put(None)
        while os.getpid() == self._owner and not self._ended.wait(_WAIT_SECONDS):
            pass

    def death(self) -> ServerDied:
        self.death_is_known = True
        stderr, status = "".join(self._stderr), self.process.returncode
        how = f"was killed by signal {-status}" if status < 0 else f"has ended with status {status}"
        return ServerDied(f"mprog serve {how}.\n{stderr}".strip(), status, stderr)

    def _await(self, replies: SimpleQueue[dict[str, Any]]) -> dict[str, Any]:
        while not (self._ended.is_set() and replies.empty()):
            with suppress(Empty):
                return replies.get(timeout=_WAIT_SECONDS)
        raise self.death()

    def _write(self, stdin: IO[bytes]) -> None:
        with suppress(OSError), stdin:
            for call in iter(self._outgoing.get, None):
                self._waiting[call.number] = call
                stdin.write(call.line)
                stdin.flush()

    def _read(self, stdout: IO[bytes]) -> None:
        with stdout:
            for line in stdout:
                try:
                    message = json.loads(line)
                    if "method" in message:
                        self._notified(message["method"], message["params"])
                    else:
                        self._waiting.pop(message["id"]).replies.put(message)
                except (ValueError, KeyError, TypeError):
                    log.warning("mprog serve sent an unexpected line: %r", line[:200])
        self._outgoing.put(None)
        self.process.wait()
        self._stderr_reader.join(1)
        self._ended.set()

    def _read_stderr(self, stderr: IO[bytes]) -> None:
        with stderr:
            for line in stderr:
                self._stderr.append(line.decode(errors="replace"))
                log.warning("%s", self._stderr[-1].rstrip())


def start_thread(target: Callable[..., None], *args: object) -> threading.Thread:
    thread = threading.Thread(target=target, args=args, name="mprog", daemon=True)
    thread.start()
    return thread


_servers: weakref.WeakSet[Server] = weakref.WeakSet()


def _let_go_after_fork() -> None:
    """A forked worker that kept the server's input open would hide the script's end from it."""
    for server in _servers:
        if server.process.stdin and not server.process.stdin.closed:
            with open(os.devnull, "wb") as nowhere:
                os.dup2(nowhere.fileno(), server.process.stdin.fileno(), inheritable=False)


if sys.platform != "win32":
    os.register_at_fork(after_in_child=_let_go_after_fork)
