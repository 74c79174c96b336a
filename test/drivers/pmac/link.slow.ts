// Lint's model of the link, held against the bytes that a run puts on the wire.
import { expect, test } from "vitest";
import { prepareJob } from "../../../src/job.js";
import { programFromText } from "../../../src/lang/open.js";
import { rehearsePmac } from "./support.js";

test.for(["X", "XYZ"])(
  "the stated bytes of a poll and a segment bound the true ones, closely, for %s",
  async (axes) => {
    const rig = rehearsePmac({ axes, more: 'material_variable = "P100"' });
    const exchanges = [];
    rig.cable.toDevice = (bytes, pass) => (exchanges.push({ bytes, from: rig.cable.received.length }), pass(bytes));
    await rig.run(`G0 ${[...axes].map((name) => `${name}-12.34567`).join(" ")}\nM2`);
    const most = (pattern, ignored = /$^/g) =>
      Math.max(
        ...exchanges.map(({ bytes, from }, i) =>
          pattern.test(bytes) ? bytes.replace(ignored, "").length + exchanges[i + 1].from - from : 0,
        ),
      );
    const { pollBytes, segmentBytes } = rig.machine.devices[0].buffers;
    expect(most(/^M99 /) / pollBytes).toBeLessThanOrEqual(1);
    expect(most(/^M99 /) / pollBytes).toBeGreaterThan(0.75);
    expect(most(/PVT/, / [A-Z]\S+:\S+/g) / segmentBytes).toBeLessThanOrEqual(1);
    expect(most(/PVT/, / [A-Z]\S+:\S+/g) / segmentBytes).toBeGreaterThan(0.75);
  },
);

test.for([
  [38_400, 1, 0.86, 0.94],
  [115_200, 8, 0.83, 0.91],
])("at %d baud and %d ms, the fastest circles that lint passes run with no hold", async ([baud, ms, under, over]) => {
  const rig = rehearsePmac({ axes: "XY", baud, more: `latency = "${ms} ms"` });
  const lint = (speed) => prepareJob(programFromText(`G3 X0 Y0 I0.1 J0 P14 F${speed}mm/s\nM2`), rig.machine);
  expect((await lint(over)).diagnostics.map(({ code }) => code)).toContain("link-too-slow");
  expect((await rig.runPrepared(await lint(under))).status).toBe(0);
  expect(rig.commands()).not.toContain("H");
});

test("a slow adapter is noticed behind a slow baud rate", async () => {
  const rig = rehearsePmac({ axes: "XY", baud: 38_400 }, { latencySeconds: 0.004 });
  const { result } = await rig.run("G3 X0 Y0 I0.1 J0 P14 F0.86mm/s\nM2");
  expect(result.fault).toMatchObject({ code: "link-too-slow", message: expect.stringContaining("pmac.latency") });
});
