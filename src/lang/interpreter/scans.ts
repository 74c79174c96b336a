// From a `scan` line to its one record.
import { type Call, pathOf } from "../directives/definition.js";
import type { Axis } from "../ir.js";
import { Refusal } from "../refusal.js";
import { checkScan, type Scan } from "../scan.js";
import { type Context, refuseWithCutter, type State } from "./state.js";

export function scanRecord(call: Call, { state, sourceLine }: Context): Scan {
  const { numbers, words } = call;
  refuseWithCutter(state, "scan");
  if (state.offPath) {
    const message = "After G40 the tool still stands beside the programmed position, where the scan would start.";
    throw new Refusal("wrong-mode", message, "Move to the scan's first point with G0 or G1.");
  }
  const record: Scan = {
    op: "scan",
    number: state.scans++,
    from: { x: state.x, y: state.y, z: state.z },
    rotationDeg: state.rotationDeg || undefined,
    pattern: patternOf(call, state),
    dwellSeconds: numbers.dwell,
    motion: words.motion === "fly" ? "fly" : "step",
    trigger: words.trigger ?? numbers.trigger,
    withinMm: numbers.within,
    forSeconds: numbers.for,
    sourceLine,
  };
  checkScan(record);
  return record;
}

function patternOf(call: Call, state: State): Scan["pattern"] {
  const { directive, numbers, words, text = "" } = call;
  switch (directive.name) {
    case "scan grid": {
      const [first, second] = axesOf(call, 2);
      const { width: widthMm, height: heightMm, columns, rows } = numbers;
      const order = words.order === "snake" ? "snake" : "raster";
      return { kind: "grid", axes: [first, second], widthMm, heightMm, columns, rows, order };
    }
    case "scan line":
      return { kind: "line", axes: [axesOf(call, 1)[0]], lengthMm: numbers.length, points: numbers.points };
    case "scan spiral": {
      const [first, second] = axesOf(call, 2);
      return { kind: "spiral", axes: [first, second], radiusMm: numbers.radius, spacingMm: numbers.spacing };
    }
    default: {
      const { x, y, z } = state.incremental ? state : state.zero;
      return { kind: "points", path: pathOf(text), origin: { x, y, z } };
    }
  }
}

function axesOf({ directive, writtenAxes = [] }: Call, count: number): Axis[] {
  if (writtenAxes.length === count) return writtenAxes;
  const code = writtenAxes.length < count ? "missing-argument" : "conflicting-words";
  const message = `${directive.name} takes ${count === 1 ? "one axis" : "two axes"}.`;
  throw new Refusal(code, message, `For example: ${directive.example}`);
}
