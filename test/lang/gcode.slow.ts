import { expect, test } from "vitest";
import { compile } from "./support/compile.js";

test("a million relative nanometres add up to a millimetre", () => {
  let end;
  const program = compile(
    "G0 X40 | G91 G1 F60 | o1 repeat [1000] | o2 repeat [100] | " +
      "X0.000001 | ".repeat(10) +
      "o2 endrepeat | o1 endrepeat",
  );
  for (const { to } of program.records) end = to.x;
  expect(Math.abs(end - 41)).toBeLessThan(1e-12);
});
