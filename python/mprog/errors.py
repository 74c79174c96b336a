"""What a session raises."""

from __future__ import annotations

from typing import Any, Optional, Sequence

from .results import Diagnostic, Result, decode

_REFUSED, _FAULT, _INVALID_PARAMS = 1, 2, -32602


class MprogError(Exception):
    """`result` is there if a command was answered, and has whatever was measured before it ended."""

    def __init__(self, message: str, result: Optional[Result] = None, diagnostics: Sequence[Diagnostic] = ()) -> None:
        super().__init__(message)
        self.result = result
        self.diagnostics = list(result.diagnostics if result else diagnostics)


class Refused(MprogError):
    """The text has errors, or the call cannot be taken. Nothing has moved, and nothing has changed."""


class Fault(MprogError):
    """The stage has stopped for a fault, and stays stopped until `reset`."""

    def __init__(self, message: str, result: Optional[Result] = None, code: str = "") -> None:
        super().__init__(message, result)
        self.code = code


class ExpectationFailed(MprogError):
    """The command ran to its end, but an `expect` was not met."""


class Interrupted(MprogError):
    """`stop` or `close` ended the command, and the stage is at rest. Ctrl-C raises KeyboardInterrupt instead."""


class ServerDied(MprogError):
    """`mprog serve` could not start, or has ended. `stderr` has the last that it printed."""

    def __init__(self, message: str, returncode: Optional[int] = None, stderr: str = "") -> None:
        super().__init__(message)
        self.returncode = returncode
        self.stderr = stderr


def error_of_reply(error: dict[str, Any]) -> MprogError:
    message, data = error["message"], error.get("data", {})
    if error["code"] == _FAULT:
        return Fault(f"fault[{data['code']}]: {message}", code=data["code"])
    if error["code"] not in (_REFUSED, _INVALID_PARAMS):
        return MprogError(message)
    diagnostics = [decode(Diagnostic, it) for it in data.get("diagnostics", [])]
    if "hint" in data:
        message += f"\n  hint: {data['hint']}"
    return Refused("\n".join(map(str, diagnostics)) or message, diagnostics=diagnostics)


def error_of_result(result: Result) -> MprogError:
    if result.fault:
        return Fault(f"fault[{result.fault.code}]: {result.fault.message}", result, result.fault.code)
    if result.interrupted:
        return Interrupted("The command was stopped before its end.", result)
    errors = [str(it) for it in result.diagnostics if it.severity == "error"]
    if errors:
        return Refused("\n".join(errors), result)
    failures = [
        f"line {it.line}: {' '.join([it.metric, *it.axes])} was "
        f"{'not measured' if it.value is None else f'{it.value:.4g} {it.unit}'}; its limit is {it.limit:g} {it.unit}"
        for it in result.expectations
        if not it.ok
    ]
    return ExpectationFailed("\n".join(failures) or "An expect was not judged.", result)
