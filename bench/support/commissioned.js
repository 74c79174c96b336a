// Commissions a machine with the built command, and judges what that wrote.
import { execFile } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { run, simulate } from "../../dist/index.js";
import { closedFormMargins } from "../../test/support/plants/index.js";
import { importSource } from "./source.js";

const BIN = join(import.meta.dirname, "../../dist/bin.cjs");
/** The command's statuses for a machine that it refuses, and for a fault. Any other failure is a bug. */
const REFUSALS = [2, 3];
const source = await importSource(
  ...["src/machine/load.ts", "src/calibrate/load-table.ts", "src/calibrate/tuning/loop.ts", "src/models/hysteresis.ts"],
);

/** Gives `{ machine, json }`, or `{ refusal }`, or `{ crash }`. The folder keeps the sheet, the output and the report. */
export function commission(folder, sheet, { rig, env = {}, seed = 1 } = {}) {
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, "sheet.toml"), sheet);
  const args = ["commission", "--machine", "sheet.toml", "--output", "machine.toml", "--report", "report.html"];
  args.push("--format", "json", "--seed", String(seed), ...(rig ? ["--rig", rig, "--yes"] : []));
  const options = { cwd: folder, env: { ...process.env, ...env }, maxBuffer: 1 << 26 };
  return new Promise((resolve) =>
    execFile(process.execPath, [BIN, ...args], options, (error, stdout, stderr) => {
      if (!error) return resolve({ machine: join(folder, "machine.toml"), json: JSON.parse(stdout) });
      const lines = stderr.trim().split("\n");
      const said = lines.filter((line) => !/^ *(\d+ % |hint:)/.test(line)).join(" ");
      resolve(REFUSALS.includes(error.code) ? { refusal: said } : { crash: `status ${error.code}: ${said}` });
    }),
  );
}

/** The last expectation's value, at worst over the seeds, on a rig or else on the machine file's simulator. */
export async function worstPeak(machine, text, seeds, rig) {
  let nm = 0;
  for (const seed of seeds) {
    const file = join(dirname(machine), "trial.mprog");
    const { expectations, fault } = await (rig ? run : simulate)(file, { text, machine, seed, rig }).catch((error) => {
      if (!error.diagnostics) throw error;
      return { fault: { code: `refused (${error.diagnostics[0]?.code ?? error.message})` } };
    });
    if (fault) return { nm: NaN, fault: fault.code };
    nm = Math.max(nm, expectations.at(-1).value);
  }
  return { nm };
}

/** For each program, the peak on the stage, and the twin's over that. */
export async function stageAndTwin(machine, programs, seeds, rig) {
  const found = {};
  for (const [name, text] of Object.entries(programs)) {
    const [stage, twin] = [await worstPeak(machine, text, seeds, rig), await worstPeak(machine, text, seeds)];
    found[name] = { ...stage, twinRatio: twin.nm / stage.nm, twinFault: twin.fault };
  }
  return found;
}

/** The least that the command measured on any axis. */
export function measuredMargins({ axes }) {
  const all = Object.values(axes).flatMap(({ loop }) => loop?.measured ?? []);
  const least = (key) => (all.length > 0 ? Math.min(...all.map((it) => it[key] ?? Infinity)) : NaN);
  return { gainMarginDb: least("gainMarginDb"), phaseMarginDeg: least("phaseMarginDeg") };
}

/** For small swings about rest, and over the whole stroke. */
async function voltsPerUm({ name, piezo }, { tables, periodSeconds }) {
  const spanVolts = piezo.maxVolts - piezo.minVolts;
  const named = tables.find(({ kind, axis }) => kind === "hysteresis" && axis === name);
  if (!named) return { atRest: spanVolts / piezo.strokeMm / 1000, mean: spanVolts / piezo.strokeMm / 1000 };
  const { model } = await source.loadTable({ table: "hysteresis", path: named.path }, ".");
  const inverse = new source.HysteresisInverse(model, periodSeconds);
  inverse.reset(piezo.restVolts);
  const [low, high] = [-1, 1].map((way) => inverse.displacementAt(piezo.restVolts + (way * spanVolts) / 1000));
  const sweptVolts = model.knotsVolts.at(-1) - model.knotsVolts[0];
  return { atRest: (2 * spanVolts) / 1e6 / (high - low), mean: sweptVolts / source.majorLoop(model).strokeMm / 1000 };
}

/** Of the machine file's loops on the plant's closed form: the least at both ends and the middle, for small and large swings. */
export async function trueMargins(plant, machineFile) {
  const machine = await source.loadMachine({ machineFile });
  const { axes, periodSeconds } = machine;
  const feedbacks = axes.map((axis) => source.controllerResponse(axis, periodSeconds));
  const scales = await Promise.all(axes.map((axis) => voltsPerUm(axis, machine)));
  const narrowHz = axes.flatMap(({ tones }) => tones.map((tone) => tone.frequencyHz));
  const [{ minMm, maxMm, piezo }] = plant.axes;
  const placesMm = piezo.resonanceShift ? [minMm, (minMm + maxMm) / 2, maxMm] : [0];
  const all = ["atRest", "mean"].flatMap((slope) => {
    const controller = (hz) => {
      const gains = feedbacks.map((feedback) => feedback(hz));
      return axes.map(({ decoupling }, i) =>
        gains.map(({ re, im }, j) =>
          [re, im].map((it) => it * scales[i][slope] * (i === j ? 1 : -(decoupling[axes[j].name] ?? 0))),
        ),
      );
    };
    return placesMm.map((atMm) => closedFormMargins(plant, controller, { slope, atMm, narrowHz, periodSeconds }));
  });
  const least = (key) => Math.min(...all.map((it) => it[key]));
  return {
    stable: all.every((it) => it.stable),
    gainMarginDb: least("gainMarginDb"),
    phaseMarginDeg: least("phaseMarginDeg"),
  };
}
