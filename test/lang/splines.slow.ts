import { expect, test } from "vitest";
import { LIMITS } from "../../src/lang/limits.js";
import { findingsOf } from "./support/compile.js";

test("a NURBS may have as many control points as the limit, and no more", () => {
  const nurbs = (count) => findingsOf(`G5.2 F60 | ${"X1 Y1 P1\n".repeat(count - 1)}G5.3`);
  expect(nurbs(LIMITS.controlPoints)).toEqual([]);
  expect(nurbs(LIMITS.controlPoints + 1)).toEqual([`${LIMITS.controlPoints + 1} limit-exceeded`]);
});
