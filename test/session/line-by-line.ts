// Random programs, and the claim that one which is fed line by line ends where the same file does.
import { join } from "node:path";
import fc from "fast-check";
import { expect } from "vitest";
import { compile, connect, lint, simulate } from "../../src/index.js";
import { EXAMPLE_MAP } from "../../src/lint/example-tables.js";
import { folderWith } from "../support/cli.js";

/** Small in millimetres and in inches, so that the moves are soon over. */
const length = fc.integer({ min: -20, max: 20 }).map((n) => (n / 10_000).toFixed(4));
const value = fc.oneof(length, length, fc.constantFrom("#1", "#<pitch>", "[#<_total>/2]", "[#5420/30]"));
const words = fc
  .tuple(fc.subarray(["X", "Y", "Z"], { minLength: 1 }), value, value, value)
  .map(([axes, ...values]) => axes.map((axis, i) => axis + values[i]).join(" "));
const line = (strings, ...parts) => fc.tuple(...parts).map((drawn) => String.raw({ raw: strings }, ...drawn));
const oneOf = (text) => fc.constantFrom(...text.split(" | "));

const command = fc.oneof(
  { weight: 4, arbitrary: line`${oneOf("G0 | G1 | G1 F90 | move sequential")} ${words}` },
  line`G90 G53 G0 ${words}`,
  words,
  line`G17 ${oneOf("G2 | G3")} I0.0005 J${length}`,
  line`G18 ${oneOf("G2 | G3")} I0.0005 K${length} Y${value}`,
  line`G17 G90 G81 X${length} Z-0.002 R0.001 | X${length} | Y${length} | G80 | G1`,
  line`G17 G41.1 D0.0001 / G91 G1 X0.002 / Y0.002 / G40 | G1 ${words}`,
  { weight: 3, arbitrary: oneOf("G20 | G21 | G90 | G91 | G54 | G55 | G59.1 | G61 | G64 | G64 P0.0001 | G98 | G99") },
  line`G10 ${oneOf("L2 P1 | L2 P2 R30 | L20 P0 | L20 P7 | L1 P1")} ${words}`,
  line`${oneOf("G92 | G52 | G43.1")} ${words}`,
  oneOf("G92.1 | G92.2 | G92.3 | G49 | G43 H1 | G28.1 | G28 | M70 | M72"),
  line`${oneOf("#1= | #<pitch>= | #<_total>=")}${value}`,
  line`o<hop> call [${length}]`,
  oneOf('enable edlen | disable edlen | enable thermal cte=20ppm/K | load errormap X "x.json" | disable errormap'),
  oneOf("set mode sequential | set mode coupled | set limits velocity=2mm/s | set pid fine ki=300"),
);

const PREAMBLE = [
  "#<pitch>=0.001 #<_total>=0 G1 F60 M70",
  "o<hop> sub\n#<_total>=[#<_total>+#1]\nG1 X#1\no<hop> endsub",
];
/** Shows the modes, offsets and parameters in where it ends. */
const PROBE = ["G1 X[#1+0.001] Y#<pitch> Z#<_total>", "G4 P0.2"];
/** Each would change much, if any of it were kept. */
const REFUSED = [
  "G20 G91 G56\n#1=9 #<pitch>=9 #<_total>=9\nG10 L2 P1 X3\nG92 Y1\nset mode coarse\nG0 X9999",
  "o<hop> sub\nG0 X5\no<hop> endsub\nG43.1 Z1 M70\nG1 X0.001 F1\nG1 X",
  "G21 G17 G41.1 D0.001\nG1 X1 F60",
];

const script = fc.array(fc.tuple(command, fc.option(fc.constantFrom(...REFUSED), { freq: 2 })), {
  minLength: 12,
  maxLength: 25,
});

export async function checkLineByLine(seed, numRuns) {
  const folder = folderWith({ "x.json": EXAMPLE_MAP.replace("-10, 10", "-0.1, 0.1") });
  const file = join(folder, "whole.mprog");
  const property = fc.asyncProperty(script, async (drawn) => {
    const commands = (text) => text.split(" | ").map((part) => part.replaceAll(" / ", "\n"));
    const good = [...PREAMBLE, ...drawn.flatMap(([text]) => commands(text)), ...PROBE];
    const text = `${good.join("\n")}\nM2`;
    fc.pre((await lint(file, { text })).every(({ severity }) => severity !== "error"));

    const stage = await connect({ folder, fast: true });
    try {
      const accept = async (part) => {
        const result = await stage.execute(part);
        expect({ part, ...result }).toMatchObject({ part, ok: true });
        return result;
      };
      for (const part of PREAMBLE) await accept(part);
      for (const [parts, refused] of drawn) {
        for (const part of commands(parts)) await accept(part);
        if (refused) expect(await stage.execute(refused)).toMatchObject({ ok: false, seconds: 0 });
      }
      await accept(PROBE[0]);
      const { finalMm } = await accept(PROBE[1]);

      const { to } = (await compile(file, { text })).findLast((record) => "to" in record);
      const near = (mm) => expect.closeTo(mm, 8);
      expect(stage.status().referenceMm).toEqual({ X: near(to.x), Y: near(to.y), Z: near(to.z) });
      const whole = await simulate(file, { text });
      for (const axis of "XYZ") expect(Math.abs(finalMm[axis] - whole.finalMm[axis])).toBeLessThan(50e-6);
    } finally {
      await stage.close();
    }
  });
  await fc.assert(property, { seed, numRuns, endOnFailure: true });
}
