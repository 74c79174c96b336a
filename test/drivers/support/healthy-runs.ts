// Seeded programs on sound devices, in which any fault is a false alarm.
import { isError } from "../../../src/lang/diagnostic.js";
import { prepareJob } from "../../../src/job.js";
import { programFromText } from "../../../src/lang/open.js";
import { randomProgram } from "../../support/random-stages.js";
import { benchToml, pmacToml } from "./machines.js";
import { rehearse } from "./rehearsal.js";

const bench = (stepsPerMm) => (options) => benchToml({ ...options, stepsPerMm });

export const HEALTHY_RIGS = {
  "bench, 78 nm steps": bench(12_800),
  "bench, 1 µm steps": bench(1000),
  "bench, 4 µm steps": bench(250),
  pmac: pmacToml,
};

/** Gives "ok", a fault, or "refused" for a program that lint does not pass on that rig. */
export async function healthyRun(name, seed) {
  const rig = rehearse(HEALTHY_RIGS[name]({ axes: "XY", extra: `[simulation]\nspecimen = ${seed}` }), { seed });
  // These devices have no air sensor and no outer loop on the screw, and the bench's loop takes no such gains.
  const lacking = name === "pmac" ? /^(enable edlen|set pid coarse).*/gm : /^(enable edlen|set pid).*/gm;
  const job = await prepareJob(programFromText(randomProgram(seed).replace(lacking, "")), rig.machine);
  if (job.diagnostics.some(isError)) return "refused";
  return (await rig.runPrepared(job)).result.fault ?? "ok";
}
