"""What a session hands back. Each field is the protocol's, in snake_case; `raw` has all of those that were sent."""

# Python 3.9 cannot evaluate `X | None`, and `decode` reads these annotations.
import math
import re
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, Callable, Literal, Optional, TypeVar, Union, get_args, get_origin, get_type_hints

State = Literal["idle", "running", "jogging", "holding", "paused", "homing", "fault", "closed"]
Record = TypeVar("Record")


@dataclass(frozen=True)
class Diagnostic:
    """Something wrong with a program: where, what, and how to fix it. Lines and columns count from 1."""

    severity: Literal["error", "warning"]
    code: str
    message: str
    hint: str
    file: str
    line: int
    column: int
    end_column: int
    source_text: Optional[str] = None

    def __str__(self) -> str:
        place = f"{self.file}:{self.line}:{self.column}"
        return f"{place}: {self.severity}[{self.code}]: {self.message}\n  hint: {self.hint}"


@dataclass(frozen=True)
class FaultInfo:
    """`mprog explain CODE` describes the fault."""

    code: str
    message: str
    line: Optional[int] = None
    file: Optional[str] = None


@dataclass(frozen=True)
class Status:
    state: State
    seconds: float
    """Machine time since the session began."""
    position_mm: dict[str, float]
    """Where the sensors say that the tool is, in machine coordinates."""
    work_mm: dict[str, float]
    """The same, in the work system in force."""
    reference_mm: dict[str, float]
    """Where the plan wants the tool, in machine coordinates."""
    piezo_share: dict[str, float]
    """How far each piezo is from mid-range: -1 and 1 are its limits."""
    inputs: dict[str, float]
    """The rig's detectors, by name."""
    modes: list[str]
    feed_override: float
    file: Optional[str]
    line: Optional[int]
    fault: Optional[FaultInfo]
    peak_error_nm: dict[str, float] = field(default_factory=dict)
    """Only for `on_status`: the largest error since the last status, with its sign."""
    raw: dict[str, Any] = field(default_factory=dict, repr=False)


@dataclass(frozen=True)
class AxisInfo:
    name: str
    min_mm: float
    max_mm: float
    max_speed_mm_per_second: float


@dataclass(frozen=True)
class Machine:
    name: str
    rig: str
    simulated: bool
    """Nothing real moves."""
    axes: list[AxisInfo]
    raw: dict[str, Any] = field(default_factory=dict, repr=False)


@dataclass(frozen=True)
class AxisResult:
    tracking_peak_nm: float
    tracking_rms_nm: float
    final_error_nm: float
    piezo_min_volts: float
    piezo_max_volts: float


@dataclass(frozen=True)
class Expectation:
    """An `expect`. Its value is None if there was nothing to measure."""

    line: int
    ok: bool
    metric: str
    axes: list[str]
    section: Optional[str]
    value: Optional[float]
    limit: float
    unit: str


@dataclass(frozen=True)
class Scan:
    scan: int
    line: int
    pattern: str
    rows: int
    columns: int
    points: int
    raw: dict[str, Any] = field(default_factory=dict, repr=False)


@dataclass(frozen=True)
class ScanPoint:
    scan: int
    point: int
    row: int
    column: int
    values: dict[str, float]
    """By the columns of `--capture`, such as `t_s`, `X_measured_mm` and each input."""


@dataclass(frozen=True)
class Result:
    """The fields of `mprog run --format json`."""

    ok: bool
    seconds: float
    final_mm: dict[str, float]
    axes: dict[str, AxisResult]
    expectations: list[Expectation]
    diagnostics: list[Diagnostic]
    fault: Optional[FaultInfo]
    interrupted: bool = False
    last_line: int = 0
    judged_on: Optional[str] = None
    scans: list[Scan] = field(default_factory=list)
    raw: dict[str, Any] = field(default_factory=dict, repr=False)


@dataclass(frozen=True)
class ScanData(Result):
    points: list[ScanPoint] = field(default_factory=list, repr=False)
    """In the order in which they were taken."""

    def values(self, name: str) -> list[float]:
        """One value of each point, in the order in which they were taken."""
        if self.points and name not in self.points[0].values:
            raise KeyError(f"The points have no {name!r}. They have {', '.join(self.points[0].values)}.")
        return [point.values[name] for point in self.points]

    def image(self, name: str, scan: int = 0) -> list[list[float]]:
        """One value as rows of columns, whichever way they were travelled. A point that was not taken is NaN.

        `scan` is a place in `scans`, for text that has several.
        """
        if scan >= len(self.scans):
            raise IndexError(f"There is no scan {scan}: {len(self.scans)} began, and they count from 0.")
        shape = self.scans[scan]
        rows = [[math.nan] * shape.columns for _ in range(shape.rows)]
        for point, value in zip(self.points, self.values(name)):
            if point.scan == shape.scan:
                rows[point.row][point.column] = value
        return rows


def decode(kind: type[Record], raw: Any) -> Record:
    record: Record = _decoder(kind)(raw)  # type: ignore[arg-type]
    return record


@lru_cache(maxsize=None)
def _decoder(kind: Any) -> Callable[[Any], Any]:
    if kind is float:
        # JSON has no NaN, so a reading that was lost comes as null.
        return lambda raw: math.nan if raw is None else float(raw)
    if get_origin(kind) is Union:
        present = _decoder(get_args(kind)[0])
        return lambda raw: None if raw is None else present(raw)
    if get_origin(kind) is list:
        item = _decoder(get_args(kind)[0])
        return lambda raw: [item(it) for it in raw]
    if get_origin(kind) is dict:
        value = _decoder(get_args(kind)[1])
        return lambda raw: {key: value(it) for key, it in raw.items()}
    if not hasattr(kind, "__dataclass_fields__"):
        return lambda raw: raw
    hints = get_type_hints(kind)
    fields = [(name, re.sub("_(.)", lambda it: it[1].upper(), name), _decoder(hint)) for name, hint in hints.items()]

    def record(raw: dict[str, Any]) -> Any:
        given = {name: convert(raw[key]) for name, key, convert in fields if key in raw}
        return kind(**given, raw=raw) if "raw" in hints else kind(**given)

    return record
