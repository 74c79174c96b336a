// What the rig `pmac` reaches on its emulator, beside mprog's own servo on the same simulated stage. Time is virtual,
// so the figures do not depend on the computer.
import { importSource } from "./support/source.js";

const { rehearse, pmacToml, prepareJob, runJob, programFromText } = await importSource(
  "test/drivers/support/rehearsal.ts",
  "test/drivers/support/machines.ts",
  "src/job.ts",
  "src/lang/open.ts",
);
const SPECIMENS = [1, 2, 3];
const PROGRAMS = {
  "50 nm steps": "G91\no1 repeat [3]\nmove fine X50nm F5um/s\nG4 P50ms\no1 endrepeat",
  "2 mm at 2 mm/s": "G1 X2 F2mm/s",
  "1 mm and back at 2 mm/s": "G1 X1 F2mm/s\nG1 X0",
  "40 mm at 50 mm/s": "G1 X40 F50mm/s",
};

const errors = {};
for (const [name, moves] of Object.entries(PROGRAMS)) {
  const source = `enable edlen\n${moves}\nexpect tracking X <= 1mm\nsettle within=20nm for=20ms timeout=1s\nM2`;
  const row = (errors[name] = { "peak by laser, nm": 0, "true end error, nm": 0, "sim: true peak, nm": 0 });
  const keep = (column, nm) => (row[column] = Math.max(row[column], Math.round(Math.abs(nm))));
  for (const specimen of SPECIMENS) {
    const rig = rehearse(pmacToml({ air: true, extra: `[simulation]\nspecimen = ${specimen}` }));
    const { result, rows } = await rig.run(source);
    if (!result.ok) throw new Error(result.fault.message);
    const simulated = await runJob(await prepareJob(programFromText(source), rig.machine, "sim"));
    keep("peak by laser, nm", result.expectations[0].value);
    keep("true end error, nm", 1e6 * (rig.plant.trueMm[0] - rows.at(-1).referenceMm[0]));
    keep("sim: true peak, nm", simulated.expectations[0].value);
  }
}
console.log(`Errors, the worst of ${SPECIMENS.length} simulated machines:`);
console.table(errors);

/** By bisection of what lint passes, each of which must then run with no hold. Each circle runs for 10 s, so that the filled buffer at the start counts for little. */
async function fastestCircle(radiusMm, baud, latencySeconds) {
  let [carried, refused] = [0, Math.min(100, Math.sqrt(100 * radiusMm))];
  for (let round = 0; round < 9; round++) {
    const speed = (carried + refused) / 2;
    const turns = Math.ceil((10 * speed) / (2 * Math.PI * radiusMm));
    const rig = rehearse(pmacToml({ axes: "XY", baud, more: `latency = "${latencySeconds} s"` }));
    const source = `G3 X0 Y0 I${radiusMm} J0 P${turns} F${speed.toFixed(4)}mm/s\nM2`;
    const job = await prepareJob(programFromText(source), rig.machine);
    if (job.diagnostics.some(({ code }) => code === "link-too-slow")) {
      refused = speed;
      continue;
    }
    const { result } = await rig.runPrepared(job);
    if (result.fault) throw new Error(result.fault.message);
    if (rig.cables.pmac.sent.includes("\rH\r")) throw new Error("Lint passed the program, and the link fell behind.");
    carried = speed;
  }
  return Number(carried.toPrecision(2));
}

const speeds = {};
for (const [baud, latencyMs] of [
  [38_400, 1],
  [115_200, 1],
  [115_200, 8],
]) {
  const row = (speeds[`${baud} baud, ${latencyMs} ms each way`] = {});
  for (const radiusMm of [0.1, 1]) row[`radius ${radiusMm} mm`] = await fastestCircle(radiusMm, baud, latencyMs / 1000);
}
console.log("The fastest circle that the link carries at a path tolerance of 10 nm, in mm/s:");
console.table(speeds);
