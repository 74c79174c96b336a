// One short program on each follower, with a seeded fault at a seeded moment, and what must hold however it ends.
import { programFromText } from "../../../src/lang/open.js";
import { Random } from "../../../src/models/random.js";
import { BUG, FAULTS, MODULE_FAULTS, STAGE_FAULTS } from "./faults.js";
import { CYCLE_SECONDS, RIGS } from "./rigs.js";
import { COUNTS_STEPS, STAGE_KINDS } from "./stages.js";

/** X only rises, so a position tells the line. `check` needs gathered data on a PMAC. */
const program = (ki, check) => `enable edlen
set pid X kp=0.01 ki=${ki}
M3 S100 M8
G1 X0.15 F2mm/s
G1 X0.4 F3mm/s
G4 P20ms
settle within=60nm for=10ms timeout=2s
mark "step"
move fine X0.4002 F10um/s
${check}
G1 X0.55 F3mm/s
settle within=60nm for=10ms timeout=2s
expect position X <= 80nm
M2`;
const END_MM = 0.55;
/** Where each line starts, from line 0, which is before the program. */
const STARTS_MM = [0, 0, 0, 0, 0, 0.15, 0.4, 0.4, 0.4, 0.4, 0.4002, 0.4002, END_MM, END_MM, END_MM, END_MM];
/** A piezo's reach, and a little more. */
const SLACK_MM = 0.03;
const HANG_SECONDS = 30;

/** The same lines for any maker's stage, which may have no sensor and no piezo. A piezo alone goes a hundredth as far. */
const stageProgram = (scale) => `G4 P0
G4 P0
G4 P0
G1 X${0.15 * scale} F${2 * scale}mm/s
G1 X${0.4 * scale}
G4 P20ms
settle within=1um for=10ms timeout=2s
mark "step"
G1 X${0.4002 * scale}
expect time <= 5s
G1 X${END_MM * scale}
settle within=${scale < 1 ? 100 : 1000}nm for=10ms timeout=2s
expect position X <= 1um
M2`;

function stageSetup(kind) {
  const { machine, devices } = RIGS[kind]();
  const [mover] = machine.devices;
  const scale = mover.coarse.length > 0 ? 1 : 0.01;
  const { "a lost beam": beam, "a frozen laser": frozen, "a jammed screw": jam, ...always } = STAGE_FAULTS;
  const hasLaser = machine.devices.some(({ driver }) => driver === "umd");
  const faults = {
    ...{ ...always, ...FAULTS },
    ...(hasLaser && { "a lost beam": beam, "a frozen laser": frozen }),
    ...(scale === 1 && !COUNTS_STEPS.test(kind) && { "a jammed screw": jam }),
  };
  // A piezo's emulator has no limit to trip.
  for (const [name, { needs }] of Object.entries(faults))
    if (needs && !Object.values(devices).some((device) => device[needs])) delete faults[name];
  // A stage's own reading knows nothing of its screw's errors, and these stages take half a second to brake.
  const arrivedMm = hasLaser || scale < 1 ? 0.0002 : 0.002;
  return { source: stageProgram(scale), faults, mover: mover.name, scale, arrivedMm, stopSeconds: 0.7 };
}

/** `mover` is the device that moves the screws. */
const SETUPS = {
  module: { source: program(800, "expect tracking X <= 200nm"), faults: { ...STAGE_FAULTS, ...MODULE_FAULTS } },
  bench: { source: program(30, "expect time <= 5s"), faults: { ...STAGE_FAULTS, ...FAULTS }, mover: "grbl" },
  pmac: {
    source: program(800, "expect tracking X <= 200nm"),
    faults: { ...STAGE_FAULTS, ...FAULTS },
    mover: "pmac",
    more: "gather_words = 300",
    // The last poll is told of once its answer is in, and the outputs are off.
    toldLateSeconds: 0.012,
  },
  ...Object.fromEntries(STAGE_KINDS.map((kind) => [kind, stageSetup(kind)])),
};

/** Each rig with each fault that it can have. */
const ALL_FAULT_CASES = Object.entries(SETUPS).flatMap(([kind, { faults }]) =>
  Object.keys(faults).map((fault) => ({ kind, fault })),
);
/** One rig for each follower. */
export const FAULT_CASES = ALL_FAULT_CASES.filter(({ kind }) => !STAGE_KINDS.includes(kind));
export const STAGE_FAULT_CASES = ALL_FAULT_CASES.filter(({ kind }) => STAGE_KINDS.includes(kind));

const open = (kind, seed) => RIGS[kind]("X", { seed, air: true, more: SETUPS[kind].more });

/** Runs the job, and lets what was stopped come to rest. After an internal error there is no result. */
async function observe(rig, job, toldLateSeconds = 0) {
  const run = { rig };
  function tick() {
    run.atLastReadingMm = rig.truth.at(-1 - toldLateSeconds / CYCLE_SECONDS)?.[0];
    if (rig.buggy || rig.seconds() > HANG_SECONDS) throw rig.buggy ? BUG : new Error("A hang.");
  }
  try {
    Object.assign(run, await rig.runPrepared(job, { limitSeconds: HANG_SECONDS, observers: [{ tick }] }));
  } catch (error) {
    Object.assign(run, { status: 70, error });
  }
  run.endSeconds = rig.seconds();
  if (run.status !== 0) await rig.wait(0.1);
  // A screw that creeps in under a rig module's piezo, at about 0.1 mm/s, is stopped with no ramp.
  const moves = (mm, i) => Math.abs(mm - (rig.screwMm[i - 1] ?? 0)) > (rig.clock ? 1e-5 : 0.15 * CYCLE_SECONDS);
  run.firstMovedSeconds = CYCLE_SECONDS * rig.screwMm.findIndex(moves);
  run.lastMovedSeconds = CYCLE_SECONDS * rig.screwMm.findLastIndex(moves);
  return run;
}

const cleanRuns = {};

async function cleanRun(kind) {
  const rig = open(kind, 1);
  const job = await rig.prepare(programFromText(SETUPS[kind].source));
  const { status, endSeconds, firstMovedSeconds, error, result } = await observe(rig, job);
  if (status !== 0) throw error ?? new Error(`${kind} fails with no fault put in: ${JSON.stringify(result)}`);
  return { job, endSeconds, firstMovedSeconds };
}

/** The air sensor gets one run in eight. It is asked once a second, and may be missed for five. */
function pickDevice({ devices = {} }, needs, random) {
  const names = Object.keys(devices).filter((name) => !needs || devices[name][needs]);
  if (names.includes("air") && random.uniform(0, 8) < 1) return "air";
  const others = names.filter((name) => name !== "air");
  return others[Math.floor(random.uniform(0, others.length))];
}

/** Each gives true, or else the promise has been broken. */
const PROMISES = {
  "no hang or crash": ({ error }) => !error || error === BUG,
  "the right status": ({ status, harmless, rig }) =>
    status === 0 || (!harmless && (status === 3 || (status === 130 ? rig.operator.stopping : rig.buggy === true))),
  "no false success": (run) => run.status !== 0 || (hasArrived(run) && !survivesFatalFault(run)),
  "at rest": ({ reachable, lastMovedSeconds, rig }) => !reachable || lastMovedSeconds < rig.seconds() - 0.01,
  "a prompt stop": ({ status, lastMovedSeconds, atSeconds, stopSeconds }) =>
    status !== 130 || lastMovedSeconds < atSeconds + stopSeconds,
  "outputs off": ({ reachable, outputsOn }) => !reachable || outputsOn.length === 0,
  "ports closed": ({ rig }) => Object.values(rig.cables ?? {}).every(({ isOpen }) => !isOpen),
  "within limits": ({ rig, scale }) =>
    rig.truth.every(([x]) => x < scale * (END_MM + SLACK_MM)) &&
    rig.volts.every((volts) => scale < 1 || (volts >= 0 && volts <= 150)),
  "a whole trace": (run) => !run.result || isWhole(run),
  "a true report": (run) => !run.result || isTrue(run),
};

function hasArrived({ atLastReadingMm, result, scale, arrivedMm }) {
  return Math.abs(atLastReadingMm - scale * END_MM) < arrivedMm && result.expectations.length === 2;
}

/** A device that is reset before the motion may count as just switched on. */
function survivesFatalFault({ fatal, fault, device, atSeconds, firstMovedSeconds, lastMovedSeconds }) {
  const excused = device === "air" || (fault === "a reset" && atSeconds < firstMovedSeconds);
  return fatal && !excused && atSeconds < lastMovedSeconds;
}

/** Its rows are numbers, in order, and end where the result says. */
function isWhole({ rows, result }) {
  const sound = rows.every(
    ({ seconds, line, referenceMm, piezoVolts }, i) =>
      Number.isFinite(referenceMm[0] + piezoVolts[0]) &&
      (i === 0 || (seconds > rows[i - 1].seconds && line >= rows[i - 1].line)),
  );
  const last = rows.findLast(({ measuredMm }) => Number.isFinite(measuredMm[0]));
  return sound && (!last || Math.abs(result.finalMm.X - last.measuredMm[0]) < 0.005);
}

/** The line and the position that are reported are ones that the machine did reach, and agree with each other. */
function isTrue({ result, rig, rows, status, fault, scale }) {
  const { lastLine, finalMm } = result;
  if (rows.length === 0) return finalMm.X === undefined;
  if (status === 130 && Math.abs(finalMm.X - rig.truth.at(-1)[0]) > 0.005) return false;
  // A tool that is stuck, or seems so, is left behind by the plan.
  const behindMm = /frozen|jammed/.test(fault) ? Infinity : SLACK_MM;
  // With the beam lost, the last reading is from the fault's line, though the stop may end on the next.
  const fromMm = STARTS_MM[Math.min(lastLine, result.fault?.line ?? Infinity)];
  // A piezo whose amplifier fails falls back, so there the tool itself must have come to the line.
  const cameToMm = scale < 1 && /amplifier/.test(fault) ? rig.truth.reduce((mm, [x]) => Math.max(mm, x), 0) : finalMm.X;
  const onItsLine = cameToMm / scale >= fromMm - behindMm && finalMm.X / scale <= STARTS_MM[lastLine + 1] + SLACK_MM;
  return onItsLine && rig.truth.some(([x]) => x > finalMm.X - 0.001);
}

/** `broken` names the promises that the run broke, and `story` is enough to look into that. */
export async function faultRun({ kind, fault }, seed) {
  const { faults, mover, toldLateSeconds, scale = 1, arrivedMm = 0.0001, stopSeconds = 0.3 } = SETUPS[kind];
  const { inject, needs, cutsOff, ...traits } = faults[fault];
  const clean = await (cleanRuns[kind] ??= cleanRun(kind));
  const rig = open(kind, seed);
  const random = new Random(seed, Object.keys(faults).indexOf(fault));
  const device = fault in FAULTS ? pickDevice(rig, needs, random) : undefined;
  // Connecting takes a good part of so short a run, and is given a quarter of the faults.
  const movingSeconds = clean.firstMovedSeconds - 0.05;
  const early = random.uniform(0, 4) < 1 && movingSeconds > 0;
  const atSeconds = early ? random.uniform(0, movingSeconds) : random.uniform(movingSeconds, clean.endSeconds);
  (rig.clock ?? rig).after(atSeconds, () => inject(rig, device, random));

  const run = { ...(await observe(rig, clean.job, toldLateSeconds)), ...traits, fault, device, atSeconds };
  Object.assign(run, { scale, arrivedMm, stopSeconds });
  run.reachable = !(cutsOff && device === mover);
  run.outputsOn = await rig.outputsOn();
  const broken = Object.keys(PROMISES).filter((promise) => !PROMISES[promise](run));
  const ending = run.error?.stack ?? JSON.stringify(run.result.fault);
  const story = `${kind}, seed ${seed}: ${fault} of ${device ?? "the stage"} at ${atSeconds.toFixed(4)} s; ${ending}`;
  return { status: run.status, code: run.result?.fault?.code, broken, story };
}
