"""Drives a nanopositioning stage through `mprog serve`.

    import mprog

    with mprog.connect() as stage:
        stage.execute("G1 X1 F2mm/s")
        print(stage.status().position_mm["X"])
"""

from .errors import ExpectationFailed, Fault, Interrupted, MprogError, Refused, ServerDied
from .results import (
    AxisInfo,
    AxisResult,
    Diagnostic,
    Expectation,
    FaultInfo,
    Machine,
    Result,
    Scan,
    ScanData,
    ScanPoint,
    Status,
)
from .session import Session, connect

__all__ = [
    "AxisInfo",
    "AxisResult",
    "Diagnostic",
    "Expectation",
    "ExpectationFailed",
    "Fault",
    "FaultInfo",
    "Interrupted",
    "Machine",
    "MprogError",
    "Refused",
    "Result",
    "Scan",
    "ScanData",
    "ScanPoint",
    "ServerDied",
    "Session",
    "Status",
    "connect",
]
