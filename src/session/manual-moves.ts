// The moves that a session makes without program text, and the checks of what they are given.
import { InputError } from "../lang/diagnostic.js";
import type { Motion, Point } from "../lang/ir.js";
import type { Machine } from "../machine/machine.js";
import type { ByAxis } from "./types.js";

/** X, Y and Z, with zero for an axis that is not given. */
export function checkedVector(values: ByAxis, { axes }: Machine, name: string): number[] {
  const hint = `Give a number for any of ${axes.map(({ name }) => name).join(", ")}, as in { ${axes[0].name}: 0.5 }.`;
  if (typeof values !== "object" || values === null)
    throw new InputError(`${name} must be an object with a number for each axis.`, hint);
  const vector = [0, 0, 0];
  for (const [key, value] of Object.entries(values)) {
    const axis = axes.find(({ name }) => name === key);
    if (value === undefined) continue;
    if (!axis) throw new InputError(`The machine has no axis ${JSON.stringify(key)}.`, hint);
    if (!Number.isFinite(value)) throw new InputError(`${name} of ${key} is not a number.`, hint);
    vector[axis.index] = value;
  }
  return vector;
}

export function refuseTooFast(velocityMmPerS: readonly number[], { axes }: Machine): void {
  for (const { name, index, velocityMmPerS: most } of axes) {
    const speed = Math.abs(velocityMmPerS[index]);
    if (speed > most) throw new InputError(`${name} cannot move at ${speed} mm/s.`, `Its limit is ${most} mm/s.`);
  }
}

/** With no speed, it is a rapid. */
export function straightMove([x, y, z]: readonly number[], speedMmPerS?: number): Motion {
  const move = { to: { x, y, z }, sourceLine: 1 };
  return speedMmPerS === undefined ? { op: "rapid", ...move } : { op: "line", ...move, feed: 60 * speedMmPerS };
}

/** Crosses at the higher of the two heights. */
export function movesToZero({ x, y, z }: Point): Motion[] {
  const heightMm = Math.max(z, 0);
  return [straightMove([x, y, heightMm]), straightMove([0, 0, heightMm]), straightMove([0, 0, 0])];
}
