"""Finds the focus by climbing a detector's signal along Z, and makes it the work zero."""

from pathlib import Path

import mprog


def brightness(stage: mprog.Session) -> float:
    stage.execute("settle")
    return stage.status().inputs["detector"]


def autofocus(stage: mprog.Session, step_mm: float = 0.004, least_step_mm: float = 0.00005) -> None:
    """Steps on while the signal rises. When it falls, turns back with a smaller step."""
    last = brightness(stage)
    while abs(step_mm) > least_step_mm:
        stage.step({"Z": step_mm})
        now = brightness(stage)
        if now <= last:
            step_mm /= -3
        last = now


if __name__ == "__main__":
    with mprog.connect(Path(__file__).with_name("focus.toml"), fast=True) as stage:
        stage.execute("enable edlen\nG0 Z0.083")
        autofocus(stage)
        status = stage.touch_off({"Z": 0})
        print(f"In focus at Z = {status.position_mm['Z']:.4f} mm, with a signal of {status.inputs['detector']:.3f}")
