// Cut, trace, calibrate and cut again, on the simulator.
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { analyseForm } from "../../src/calibrate/form/analyse.js";
import { formTableText, nextTable } from "../../src/calibrate/form/next-table.js";
import { readTrace } from "../../src/calibrate/form/read-trace.js";
import { span } from "../../src/calibrate/statistics.js";
import { profileText } from "../../src/drivers/sim/profilometer.js";
import { prepareJob, runJob } from "../../src/job.js";
import { designOf } from "../../src/lang/form-table.js";
import { programFromText } from "../../src/lang/open.js";
import { recordsOf } from "../../src/lang/program.js";
import { REFERENCE_MACHINE } from "../../src/machine/reference.js";
import { FormGauge } from "../../src/runtime/form-error.js";
import { LENSES } from "../asphere/lenses.js";

const DEG = Math.PI / 180;

function catalogue(name, shape, toolMm) {
  const { radiusMm, conic, even, edgeMm } = LENSES[name];
  const terms = even.map((value, i) => `a${4 + 2 * i}=${value}`).join(" ");
  const feed = edgeMm < 1 ? 0.1 : 0.5;
  return `radius=${radiusMm}mm conic=${conic} ${terms} shape=${shape} from=${edgeMm}mm to=0mm tool=${toolMm}mm feed=${feed}mm/s`;
}

/** The arguments of each `asphere`. */
export const PARTS = {
  "Thorlabs AL1815, convex": catalogue("Thorlabs AL1815", "convex", 1),
  "Edmund 47728, concave": catalogue("Edmund 47728", "concave", 3),
  "Thorlabs 354710, convex": catalogue("Thorlabs 354710", "convex", 0.5),
  "Thorlabs 354710, concave": catalogue("Thorlabs 354710", "concave", 0.3),
  "A Forbes Q-bfs, convex":
    "radius=21.723mm conic=-4.428 forbes=qbfs norm=6.336mm q0=-0.2 q1=0.02 q2=-0.002 shape=convex from=6.3mm to=0mm tool=1mm feed=0.5mm/s",
  "A sphere, cut on the −X side": "radius=-8mm from=-4mm to=0mm tool=1mm feed=0.5mm/s",
};

/** It has no vertex, so the error in its depth, which no trace shows, is not taken out when the tool is touched off. */
export const RING = "radius=8mm conic=-1 from=7mm to=2mm tool=1mm feed=0.5mm/s";

const both = (patch) => [patch, { ...patch, atRad: -patch.atRad }];

export const TOOLS = {
  "worn, off centre": {
    radiusErrorMm: 0,
    centringMm: 2e-3,
    waviness: [],
    wear: both({ depthMm: 300e-6, atRad: 18 * DEG, widthRad: 14 * DEG }),
  },
  "wavy, too small, off centre": {
    radiusErrorMm: -5e-3,
    centringMm: -0.3e-3,
    waviness: [{ amplitudeMm: 100e-6, periodRad: 15 * DEG, phaseRad: 1 }],
    wear: both({ depthMm: 150e-6, atRad: 25 * DEG, widthRad: 10 * DEG }),
  },
};

/**
 * The true form of each cut, and its peak to valley without the outer 2 %, where a tool of the wrong size falls short.
 * `number` picks the machine's own errors; each cut has other noise and another pose.
 */
export async function recut(part, tool, number, cuts = 2) {
  const folder = mkdtempSync(join(tmpdir(), "mprog-"));
  const machine = { ...REFERENCE_MACHINE, simulation: { ...REFERENCE_MACHINE.simulation, specimen: number, tool } };
  const forms = [];
  try {
    for (let cut = 0; ; cut++) {
      const text = `enable edlen\n${cut > 0 ? 'load form "form.json"' : ""}\nasphere ${part}\nM2\n`;
      const program = programFromText(text, join(folder, "lens.mprog"));
      const [gauge, seed] = [new FormGauge(tool), 10 * number + cut];
      const result = await runJob(await prepareJob(program, machine), { seed, observers: [gauge] });
      if (result.fault) throw new Error(result.fault.message);
      const { errorsMm } = gauge.lastSurface();
      const insideNm = 1e6 * span(errorsMm.subarray(0, Math.round(0.98 * errorsMm.length)));
      if (forms.push({ ...result.forms[0], insideNm }) === cuts) return forms;

      const record = [...recordsOf(program)].find(({ op }) => op === "asphere");
      const reading = readTrace({ file: "trace.csv", text: profileText(gauge.lastSurface(), {}, seed) });
      const form = analyseForm(reading, designOf(record));
      writeFileSync(
        join(folder, "form.json"),
        formTableText(nextTable(record, form, reading).table, "", form.cutoffMm),
      );
    }
  } finally {
    rmSync(folder, { recursive: true });
  }
}
