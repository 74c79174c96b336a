// The figures of the fault `oscillation` in docs/servo.md: how early it stops unstable stages, and how far healthy runs
// are from it. It fails if a program raises a false alarm on the simulator.
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { importSource } from "./support/source.js";

const source = await importSource(
  ...["src/job.ts", "src/lang/open.ts", "src/machine/parse.ts", "src/runtime/oscillation.ts"],
  ...["test/support/stage.ts", "test/support/random-stages.ts"],
);
const { OscillationDetector, FLAW_NAMES, ROOM_NAMES, flawedStage, shaken, shakenStage, randomProgram } = source;
const PROGRAMS = join(import.meta.dirname, "../programs");
const MAGNIFICATIONS = [1, 1.25, 1.5, 2, 4, 8];
const { check } = OscillationDetector.prototype;
/** The detector was not tuned on these. */
const FIRST_SEED = 20_001;
const seeds = (count) => Array.from({ length: count }, (_, i) => FIRST_SEED + i);
const percent = (share) => Number((100 * share).toFixed(1));

/** `watch` stands in for each detector's `check`. */
async function run(text, { stage, toml = source.dataSheet(stage), file = "a.mprog", seed = 1, tick }, watch) {
  const path = join(PROGRAMS, file);
  const machine = source.parseMachine(toml, join(dirname(path), "mprog.toml"));
  const job = await source.prepareJob(source.programFromText(text, path), machine, stage ? "module" : "sim");
  OscillationDetector.prototype.check = function () {
    watch(this, machine);
  };
  return source.runJob(job, { seed, openRig: (setup) => source.openStage(stage, setup), observers: [{ tick }] });
}

/** True errors as shares of the stroke: the worst until the fault, the worst in all, and the worst of the last 0.2 s. */
async function stop(stage, text) {
  const errors = [];
  const tick = ({ trueMm, referenceMm }) => errors.push((1000 * Math.abs(trueMm[0] - referenceMm[0])) / stage.strokeUm);
  let checked = 0;
  const { fault } = await run(text, { stage, tick }, (detector) => {
    checked++;
    check.call(detector);
  });
  const worst = (from, to) => errors.slice(from, to).reduce((most, it) => Math.max(most, it), 0);
  const start = (stage.change?.seconds ?? 0) * 5000;
  return { code: fault?.code, atTrip: worst(start, checked), inAll: worst(start), atEnd: worst(-1000) };
}

/** The least factor on all that the detectors see at which one of them trips; 1 is a false alarm. */
async function margin(text, options) {
  const shadows = new Map();
  let least = Infinity;
  const { fault } = await run(text, options, (detector, { axes, laser, periodSeconds }) => {
    const setup = { axis: "X", strokeMm: axes[0].piezo.strokeMm, resolutionMm: laser.resolutionMm, periodSeconds };
    if (!shadows.has(detector))
      shadows.set(
        detector,
        MAGNIFICATIONS.map(() => new OscillationDetector(setup)),
      );
    shadows.get(detector).forEach((shadow, i) => {
      const factor = MAGNIFICATIONS[i];
      if (factor >= least) return;
      shadow.errorMm = factor * detector.errorMm;
      shadow.planMm = factor * detector.planMm;
      shadow.commandMm = factor * detector.commandMm;
      shadow.screwErrorMm = factor * detector.screwErrorMm;
      try {
        check.call(shadow);
      } catch {
        least = factor;
      }
    });
  });
  // A run that ends in another fault, such as a saturated piezo, is not healthy.
  return fault ? undefined : least;
}

const unstable = {};
for (const flaw of FLAW_NAMES) {
  const ofScrew = /screw|outer/.test(flaw);
  const [rest, move] = ofScrew
    ? ["G4 P0.25\nG1 X0.002 F0.02mm/s\nG4 P4\nM2", "G1 X0.4 F0.1mm/s\nM2"]
    : ["G4 P2\nM2", "G1 X10 F5mm/s\nM2"];
  const cases = [
    ["at rest", rest, (seed) => flawedStage(flaw, seed)],
    ["in motion", move, (seed) => flawedStage(flaw, seed + 300, 0.3)],
    ["from a rapid's start", "G0 X20\nG4 P0.3\nM2", (seed) => flawedStage(flaw, seed)],
    ["in a strong room", "G4 P0.6\nM2", (seed) => shaken(flawedStage(flaw, seed, 0.1), seed)],
  ];
  // The last two give the fine loop a large first swing.
  for (const [when, text, stageOf] of cases.slice(0, ofScrew ? 2 : 4)) {
    const runs = [];
    for (const seed of seeds(40)) runs.push(await stop(stageOf(seed), text));
    const stopped = runs.filter(({ code }) => code === "oscillation");
    unstable[`${flaw}, ${when}`] = {
      stopped: stopped.length,
      "worst at the trip, %": percent(Math.max(0, ...stopped.map(({ atTrip }) => atTrip))),
      "worst in all, %": percent(Math.max(0, ...stopped.map(({ inAll }) => inAll))),
      "over a tenth at the trip": stopped.filter(({ atTrip }) => atTrip >= 0.1).length,
      "over a tenth in all": stopped.filter(({ inAll }) => inAll >= 0.1).length,
      "other faults": runs.filter(({ code }) => code && code !== "oscillation").length,
      "most left in a pass, %": percent(Math.max(0, ...runs.filter(({ code }) => !code).map(({ atEnd }) => atEnd))),
    };
  }
}
console.table(unstable);

const examples = readdirSync(PROGRAMS, { recursive: true }).filter((file) => file.endsWith(".mprog"));
const HEALTHY = {
  "example programs": examples.map((file) => {
    const machine = join(PROGRAMS, dirname(file), "mprog.toml");
    const toml = existsSync(machine) ? readFileSync(machine, "utf8") : "";
    return [readFileSync(join(PROGRAMS, file), "utf8"), { file, toml }];
  }),
  "random programs": seeds(200).map((seed) => [randomProgram(seed), { toml: `simulation.specimen = ${seed}`, seed }]),
  "the same on other stages": seeds(200).map((seed) => {
    const stage = { ...shakenStage("steady", seed), ...(seed % 2 && { roomUm: () => 0 }) };
    return [randomProgram(seed, { plane: false, strokeUm: stage.strokeUm }), { stage }];
  }),
};
for (const [i, room] of ROOM_NAMES.entries()) {
  HEALTHY[`room: ${room}`] = seeds(50).map((seed) => [
    seed % 2 ? "G4 P1.5\nM2" : "G1 X3 F2mm/s\nM2",
    { stage: shakenStage(room, 100 * i + seed) },
  ]);
}
const healthy = {};
for (const [name, runs] of Object.entries(HEALTHY)) {
  const margins = [];
  for (const [text, options] of runs) margins.push(await margin(text, options));
  const sound = margins.filter(Boolean);
  healthy[name] = {
    runs: sound.length,
    "false alarms": sound.filter((factor) => factor === 1).length,
    "nearest miss trips at ×": Math.min(...sound.filter((factor) => factor > 1)),
  };
}
console.table(healthy);
if (healthy["example programs"]["false alarms"] + healthy["random programs"]["false alarms"] > 0) process.exitCode = 1;
