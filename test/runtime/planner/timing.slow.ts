import { expect, test } from "vitest";
import { REFERENCE_MACHINE } from "../../../src/machine/reference.js";
import { Planner } from "../../../src/runtime/planner/planner.js";
import { line } from "./support.js";

test.for([
  { shape: "a straight run of 1 nm moves", move: (i) => line(1, i * 1e-6), most: 90_000 },
  { shape: "a zigzag", move: (i) => line(10, i % 2, i * 0.001), most: 10 },
  { shape: "a polygon", move: (i) => line(5, Math.cos(i / 500) - 1, Math.sin(i / 500)), most: 20_000 },
  { shape: "marks", move: (i) => (i % 5000 === 1 ? line(1, i * 1e-6) : { op: "mark", name: "" }), most: 3000 },
])("the planner reads only so far ahead in an endless program: $shape", ({ move, most }) => {
  let read = 0;
  function* endless() {
    for (;;) yield { ...move(++read), sourceLine: read };
  }
  const planner = new Planner(endless(), REFERENCE_MACHINE);
  let mostAhead = 0;
  for (let step = 0; step < 1000 || read < 1.3 * most; step++) {
    const next = planner.next();
    mostAhead = Math.max(mostAhead, read - (next === "tick" ? planner.reference.record : next).sourceLine);
  }
  expect(mostAhead).toBeLessThan(most);
});
