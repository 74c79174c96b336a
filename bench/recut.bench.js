// True form error on the simulated reference machine, before and after one recut from a noisy trace.
import { importSource } from "./support/source.js";

const { recut, PARTS, RING, TOOLS } = await importSource("test/recut/loop.ts");
const MACHINES = [1, 2, 3];

const rows = {};
for (const [partName, part] of Object.entries({ ...PARTS, "A ring of a paraboloid": RING })) {
  for (const [toolName, tool] of Object.entries(TOOLS)) {
    const runs = [];
    for (const number of MACHINES) runs.push(await recut(part, tool, number));
    rows[`${partName}; ${toolName}`] = {
      "least before, nm": Math.round(Math.min(...runs.map(([before]) => before.peakToValleyNm))),
      "most after, nm": Math.round(Math.max(...runs.map(([, after]) => after.peakToValleyNm))),
      "without the outer 2 %, nm": Math.round(Math.max(...runs.map(([, after]) => after.insideNm))),
    };
  }
}
console.log(
  `Peak to valley over ${MACHINES.length} machines. Each trace has 10 nm RMS of noise, dust, tilt and decentre.`,
);
console.table(rows);
