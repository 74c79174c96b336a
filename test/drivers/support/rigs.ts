// Every kind of rig behind one shape, each on the same simulated physics, whose truth only the test sees.
import { statusOf } from "../../../src/cli/running.js";
import { openSimulator } from "../../../src/drivers/sim/simulator.js";
import { prepareJob, runJob } from "../../../src/job.js";
import { parseMachine } from "../../../src/machine/parse.js";
import { benchToml, pmacToml, tickToml } from "./machines.js";
import { newOperator, newRecorder, rehearse } from "./rehearsal.js";
import { STAGE_KINDS, stageToml } from "./stages.js";

export const CYCLE_SECONDS = 0.0002;

/** What a test sees of the stage, and can do to it, on every servo cycle. */
function newWitness() {
  let watches = [];
  const rig = {
    /** The tool's X and Y. */
    truth: [],
    /** What X's screw and piezo were sent. */
    screwMm: [],
    volts: [],
    /** These may alter each command on its way to the stage, and each reading on its way back. Not on `sim`. */
    tamper() {},
    misread() {},
    beamBlocked: false,
    seconds: () => rig.truth.length * CYCLE_SECONDS,
    /** Calls `action` once, in the first cycle whose true X and Y make `holds` true. */
    when: (holds, action) => void watches.push({ holds, action }),
    after(seconds, action) {
      const dueSeconds = rig.seconds() + seconds;
      rig.when(() => rig.seconds() >= dueSeconds - 1e-9, action);
    },
    see(trueMm, screwMm, volts) {
      const point = [trueMm[0], trueMm[1] ?? 0];
      rig.truth.push(point);
      rig.screwMm.push(screwMm);
      rig.volts.push(volts);
      for (const watch of watches) {
        if (!watch.holds(point)) continue;
        watches = watches.filter((other) => other !== watch);
        watch.action();
      }
    },
  };
  return rig;
}

function witnessedStage(rig, machine, seed) {
  const simulator = openSimulator(machine, seed);
  const passed = { coarseMm: simulator.trueMm.slice(), piezoVolts: simulator.trueMm.slice() };
  function exchange({ coarseMm, piezoVolts }, sensors) {
    passed.coarseMm.set(coarseMm);
    passed.piezoVolts.set(piezoVolts);
    rig.tamper(passed);
    simulator.exchange(passed, sensors);
    rig.see(simulator.trueMm, coarseMm[0], piezoVolts[0]);
    if (rig.beamBlocked) sensors.laserMm.fill(NaN);
    return rig.misread(sensors);
  }
  return { trueMm: simulator.trueMm, exchange, carriageMm: simulator.carriageMm, extensionMm: simulator.extensionMm };
}

/** The runtime closes the loop: on the built-in simulator, or on a module that does not tell the truth to the judge. */
function tickRig(kind, machine, seed) {
  const rig = newWitness();
  const on = { spindle: false, coolant: false };
  const { exchange } = witnessedStage(rig, machine, seed);
  const see = ({ trueMm, coarseMm, piezoVolts }) => trueMm && rig.see(trueMm, coarseMm[0], piezoVolts[0]);
  function output(word) {
    on[word.op] = word.op === "spindle" ? word.direction !== "off" : word.flood;
    rig.switched(word);
  }
  async function runPrepared(job, { observers = [] } = {}) {
    const recorder = newRecorder();
    const result = await runJob(job, {
      operator: rig.operator,
      openRig: () => ({ exchange, output }),
      observers: [{ tick: see }, recorder, ...observers],
    });
    return { result, status: statusOf(result), rows: recorder.rows };
  }
  return Object.assign(rig, {
    ...{ machine, operator: newOperator(), runPrepared, switched() {}, wait: async () => {} },
    prepare: (program) => prepareJob(program, machine, kind),
    outputsOn: async () => Object.keys(on).filter((name) => on[name]),
  });
}

function emulatedRig(machine, { seed = 1, emulated = machine }, outputsOn) {
  const rig = newWitness();
  Object.assign(rig, rehearse(machine, { seed, emulated, openStage: (it) => witnessedStage(rig, it, seed) }));
  return Object.assign(rig, { prepare: (program) => prepareJob(program, machine), outputsOn: () => outputsOn(rig) });
}

async function pmacOutputs({ devices, cables, wait }) {
  cables.pmac.toHost = (bytes, pass) => pass(bytes);
  // ^X drops any line or answer that the run left half done.
  devices.pmac.receive("\x18CLOSE\r");
  await wait(0.01);
  const { length } = cables.pmac.received;
  devices.pmac.receive("P7 M2\r");
  await wait(0.01);
  // One that is still starting up after a reset gives no answer, and has everything off.
  const values = cables.pmac.received.slice(length).match(/\d+(?=\r)/g) ?? [];
  return ["spindle", "coolant"].filter((_, i) => Number(values[i]) > 0);
}

async function grblOutputs({ devices }) {
  const { spindle, coolant } = devices.grbl.modes;
  return [spindle !== 5 && "spindle", coolant !== 9 && "coolant"].filter(Boolean);
}

const PMAC_OUTPUTS = 'spindle_variable = "P7"\nflood_variable = "M2"';
const KINDS = {
  sim: { toml: tickToml, open: (machine) => tickRig("sim", machine, 1) },
  module: { toml: tickToml, open: (machine, { seed = 1 }) => tickRig("module", machine, seed) },
  pmac: {
    toml: ({ more = "", ...options }) => pmacToml({ ...options, more: `${PMAC_OUTPUTS}\n${more}` }),
    open: (machine, options) => emulatedRig(machine, options, pmacOutputs),
  },
  bench: { toml: benchToml, open: (machine, options) => emulatedRig(machine, options, grblOutputs) },
  ...Object.fromEntries(
    STAGE_KINDS.map((kind) => [
      kind,
      {
        toml: ({ alter }) => stageToml(kind, alter),
        open: (machine, options) => emulatedRig(machine, options, async () => []),
      },
    ]),
  ),
};

const machines = new Map();

function machineOf(toml) {
  if (!machines.has(toml)) machines.set(toml, parseMachine(toml, "mprog.toml"));
  return machines.get(toml);
}

/** Options are those of the machine files, a `seed`, and as `emulated` those in which the real devices differ. */
export const RIGS = Object.fromEntries(
  Object.entries(KINDS).map(([kind, { toml, open }]) => [
    kind,
    (axes, { seed = 1, emulated = {}, ...options } = {}) => {
      const [machine, real] = [{}, emulated].map((differences) => toml({ axes, ...options, ...differences }));
      const rig = open(machineOf(machine), { seed, emulated: machineOf(real) });
      rig.run = async (program, observers = []) => rig.runPrepared(await rig.prepare(program), { observers });
      return rig;
    },
  ]),
);
