// The figures of `mprog commission`: named stages against their targets, and seeded random plants. It fails if a plant
// ends unstable, or the command crashes.
//
//   STAGES=stack,lever  which of the named machines; none if empty       SEEDS=5   commissionings of each
//   PLANTS=200 FIRST=1  which random plants; or a list, as PLANTS=3,17,  JOBS=1    commands at once
//   KEEP=folder         keeps each sheet, machine file and report
import { execFileSync } from "node:child_process";
import { existsSync, mkdtempSync, readFileSync, realpathSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { dataSheet, describePlant, drawPlant, openPlant, trialPrograms } from "../test/support/plants/index.js";
import { commission, measuredMargins, stageAndTwin, trueMargins, worstPeak } from "./support/commissioned.js";
import { importSource } from "./support/source.js";

const { STAGES = "stack,flexure,lever,reference", SEEDS = 5, PLANTS = "200", FIRST = 1, JOBS = 1, KEEP } = process.env;
const TOOLS = join(import.meta.dirname, "../../shared/tools");
const PLANT_RIG = join(import.meta.dirname, "../test/support/plants/rig.js");
const TARGETS_NM = { stack: 20, flexure: 30, lever: 100 };
/** Noise that no commissioning has met. */
const TRIAL_SEEDS = [101, 102, 103];
const TWIN_WITHIN = 1.5;
const folder = KEEP ? resolve(KEEP) : mkdtempSync(join(tmpdir(), "mprog-bench-"));

const count = (length, first = 1) => Array.from({ length: Number(length) }, (_, i) => Number(first) + i);
const short = (value) => Number(value.toPrecision(3));
const offBy = (ratio) => Math.max(ratio, 1 / ratio);
const marginText = ({ gainMarginDb, phaseMarginDeg }) => `${gainMarginDb.toFixed(1)} dB ${phaseMarginDeg.toFixed(0)}°`;
const secondsForAxis = ({ machineSeconds, axes }) => machineSeconds / Object.keys(axes).length;

/** In the order of the items, `JOBS` at a time. */
async function each(items, work) {
  const [results, waiting] = [[], items.entries()];
  const lanes = count(JOBS).map(async () => {
    for (const [i, item] of waiting) results[i] = await work(item);
  });
  await Promise.all(lanes);
  return results;
}

/** The sheet, the rig for the command, the same rig for the library, and programs with their targets. */
async function namedStage(name) {
  if (name === "reference") {
    const source = await importSource("src/drivers/sim/simulator.ts", "src/machine/parse.ts");
    const line = (approach, move) =>
      `enable edlen\n${approach}\nG4 P0.2\nmark "m"\n${move}\nG4 P0.1\nexpect tracking <= 1mm\nM2`;
    return {
      sheet: "",
      open: ({ seed }) => source.openSimulator(source.parseMachine("", "reference.toml"), seed),
      targets: {
        "45 mm at 10 mm/s": [line("", "G1 X45 F10mm/s"), 20],
        "98 mm at 100 mm/s": [line("G0 X-49", "G1 X49 F100mm/s"), 50],
      },
    };
  }
  // It prints a data sheet only if it is run by its real path.
  const rig = realpathSync(join(TOOLS, "stages.mjs"));
  const { default: open } = await import(pathToFileURL(rig).href);
  process.env.STAGE = name;
  const sheet = execFileSync(process.execPath, [rig, name], { encoding: "utf8" });
  return {
    sheet,
    rig,
    open,
    targets: { acceptance: [readFileSync(join(TOOLS, "acceptance.mprog"), "utf8"), TARGETS_NM[name]] },
  };
}

/** Each seed is a commissioning of its own, and each figure the worst of them. */
async function namedRows(name) {
  const { sheet, rig, open, targets } = await namedStage(name);
  const others = trialPrograms(["X", "Y"].map((axis) => ({ name: axis, minMm: -50, maxMm: 50 })));
  const programs = { ...Object.fromEntries(Object.entries(targets).map(([key, [text]]) => [key, text])), ...others };
  const all = await each(count(SEEDS), async (seed) => {
    const { machine, json, refusal, crash } = await commission(join(folder, `${name}-${seed}`), sheet, { rig, seed });
    if (!machine) throw new Error(`${name}, seed ${seed}: ${refusal ?? crash}`);
    const runs = await stageAndTwin(machine, programs, TRIAL_SEEDS, open);
    for (const key in targets) runs[key].own = await worstPeak(machine, programs[key], count(5), open);
    return { json, runs };
  });
  const margins = all.map(({ json }) => measuredMargins(json));
  const least = Object.fromEntries(
    Object.keys(margins[0]).map((key) => [key, Math.min(...margins.map((it) => it[key]))]),
  );
  const seconds = Math.max(...all.map(({ json }) => secondsForAxis(json)));
  console.log(`${name}: measured margins ${marginText(least)}, ${seconds.toFixed(0)} s of machine time for an axis`);
  return Object.keys(programs).map((key) => {
    const runs = all.map((it) => it.runs[key]);
    const ratios = runs.map((it) => it.twinRatio);
    const faults = runs.flatMap(({ fault, own, twinFault }) => [fault, own?.fault, twinFault && `twin: ${twinFault}`]);
    return {
      ...{ stage: name, program: key, "peak, nm": short(Math.max(...runs.map((it) => (it.own ?? it).nm))) },
      ...(targets[key] && { "target, nm": targets[key][1] }),
      "twin over stage": `${Math.min(...ratios).toFixed(2)} to ${Math.max(...ratios).toFixed(2)}`,
      ...(faults.some(Boolean) && { fault: faults.find(Boolean) }),
    };
  });
}

async function randomPlant(seed) {
  const plant = drawPlant(seed);
  const say = (text) => console.log(`${String(seed).padStart(4)}  ${text}  [${describePlant(plant)}]`);
  const done = await commission(join(folder, `plant-${seed}`), dataSheet(plant), {
    rig: PLANT_RIG,
    env: { PLANT: seed },
  });
  if (!done.machine) {
    say(done.crash ? `CRASH ${done.crash}` : `refused: ${done.refusal}`);
    return { seed, ...done };
  }
  const runs = await stageAndTwin(done.machine, trialPrograms(plant.axes), TRIAL_SEEDS, (setup) =>
    openPlant(plant, setup),
  );
  const [measured, exact] = [measuredMargins(done.json), await trueMargins(plant, done.machine)];
  const faults = Object.values(runs).flatMap(({ fault }) => fault ?? []);
  const unstable = !exact.stable || faults.includes("oscillation");
  const seconds = secondsForAxis(done.json);
  const peaks = Object.values(runs).map(({ nm, fault }) => fault ?? nm.toFixed(0));
  const twins = Object.values(runs).map(({ twinRatio, twinFault }) => twinFault ?? twinRatio.toFixed(2));
  const margins = `measured ${marginText(measured)}, true ${marginText(exact)}`;
  say(
    `${unstable ? "UNSTABLE" : "ok"}  ${peaks.join(" ")} nm  twin ${twins.join(" ")}  ${margins}  ${seconds.toFixed(0)} s`,
  );
  return { seed, runs, measured, exact, faults, unstable, seconds };
}

/** The median, the value that nine in ten do as well as, and the worst. A run that faulted has no value. */
function spread(plants, valueOf, worse = 1) {
  const ranked = plants
    .map((it) => ({ seed: it.seed, value: valueOf(it) }))
    .filter(({ value }) => !Number.isNaN(value));
  ranked.sort((a, b) => worse * (a.value - b.value));
  const at = (share) => short(ranked[Math.ceil(share * ranked.length) - 1]?.value ?? NaN);
  return { plants: ranked.length, median: at(0.5), "90 %": at(0.9), worst: at(1), "its seed": ranked.at(-1)?.seed };
}

function summarise(plants) {
  const good = plants.filter(({ runs }) => runs);
  const names = Object.keys(good[0]?.runs ?? {});
  const rows = (label, valueOf) =>
    names.map((name) => [`${name}: ${label}`, spread(good, (it) => valueOf(it.runs[name]))]);
  console.table({
    ...Object.fromEntries([
      ...rows("peak, nm", (it) => it.nm),
      ...rows("twin, times off", (it) => offBy(it.twinRatio)),
    ]),
    "measured gain margin, dB": spread(good, (it) => it.measured.gainMarginDb, -1),
    "measured phase margin, °": spread(good, (it) => it.measured.phaseMarginDeg, -1),
    "true gain margin, dB": spread(good, (it) => it.exact.gainMarginDb, -1),
    "true phase margin, °": spread(good, (it) => it.exact.phaseMarginDeg, -1),
    "machine time for an axis, s": spread(good, (it) => it.seconds),
  });
  const line = (label, some) =>
    console.log(`${some.length} ${label}${some.length > 0 ? ":" : ""}`, ...some.map((it) => it.seed));
  console.log(`${good.length} of ${plants.length} commissioned`);
  const [unstable, crashed] = [good.filter((it) => it.unstable), plants.filter((it) => it.crash)];
  line("unstable", unstable);
  line("crashed", crashed);
  line(
    "faulted in a program",
    good.filter((it) => it.faults.length > 0),
  );
  const believable = ({ twinRatio, fault, twinFault }) =>
    offBy(twinRatio) <= TWIN_WITHIN || (fault && fault === twinFault);
  line(
    `with a twin over ${TWIN_WITHIN} times off`,
    good.filter((it) => !Object.values(it.runs).every(believable)),
  );
  const reasonOf = ({ refusal }) => refusal?.replace(/[-−]?\d[\d.]*/g, "N").replace(/\b[XYZ]\b/g, "X");
  for (const reason of new Set(plants.map(reasonOf).filter(Boolean)))
    line(
      `refused, "${reason}"`,
      plants.filter((it) => reasonOf(it) === reason),
    );
  if (unstable.length + crashed.length > 0) process.exitCode = 1;
}

try {
  const rows = [];
  for (const name of STAGES.split(",").filter(Boolean)) {
    if (name === "reference" || existsSync(TOOLS)) rows.push(...(await namedRows(name)));
    else console.log(`../shared is absent: ${name} is skipped.`);
  }
  if (rows.length > 0) console.table(rows);

  const seeds = PLANTS.includes(",") ? PLANTS.split(",").filter(Boolean).map(Number) : count(PLANTS, FIRST);
  if (seeds.length > 0) {
    console.log(
      `Peak true error, and the twin's over that, in: ${Object.keys(trialPrograms(drawPlant(1).axes)).join("; ")}`,
    );
    summarise(await each(seeds, randomPlant));
  }
} finally {
  if (!KEEP) rmSync(folder, { recursive: true });
}
