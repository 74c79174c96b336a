// A machine file's rig on emulated devices, joined by cables in memory, in virtual time.
import { statusOf } from "../../../src/cli/running.js";
import { loadDrivers } from "../../../src/drivers/connect.js";
import { loadEmulators } from "../../../src/drivers/emulation/emulation.js";
import { VirtualClock } from "../../../src/drivers/link/virtual-clock.js";
import { openSimulator } from "../../../src/drivers/sim/simulator.js";
import { DRIVERS } from "../../../src/drivers/table.js";
import { reportsOf, withHardware } from "../../../src/hardware.js";
import { prepareJob, runJob } from "../../../src/job.js";
import { programFromText } from "../../../src/lang/open.js";
import { parseMachine } from "../../../src/machine/parse.js";
import { home } from "../../../src/runtime/homing.js";

const EVERY_KIND = Object.keys(DRIVERS).map((driver) => ({ driver }));
const [connectTo, emulate] = await Promise.all([loadDrivers(EVERY_KIND), loadEmulators(EVERY_KIND)]);

/** A person at the machine, whom a test plays. */
export function newOperator() {
  return { holding: false, stopping: false, feedOverride: 1, attend() {} };
}

/** An observer that keeps a copy of every tick. */
export function newRecorder() {
  const rows = [];
  const tick = ({ seconds, record, referenceMm, measuredMm, coarseMm, piezoVolts }) =>
    void rows.push({
      seconds,
      line: record?.sourceLine ?? 0,
      referenceMm: [...referenceMm],
      measuredMm: [...measuredMm],
      coarseMm: [...coarseMm],
      piezoVolts: [...piezoVolts],
    });
  return { rows, tick };
}

/**
 * A cable that a test can listen to and tamper with. `toHost` and `toDevice` get each piece and a function that
 * passes bytes on; `sent` and `received` are all that the host has written and been given.
 */
function tappedCable(clock, { host, unplug }) {
  let listener;
  const cable = {
    unplug,
    sent: "",
    received: "",
    isOpen: false,
    toHost: (bytes, pass) => pass(bytes),
    toDevice: (bytes, pass) => pass(bytes),
    /** Hands bytes to the host now. */
    inject(bytes) {
      cable.received += bytes;
      listener?.data(bytes);
    },
    open() {
      cable.isOpen = true;
      return {
        path: host.path,
        write(bytes) {
          if (!cable.isOpen) return;
          cable.sent += bytes;
          cable.toDevice(bytes, (passed) => host.write(passed));
        },
        listen: (next) => void (listener = next),
        async close() {
          cable.isOpen = false;
          listener = undefined;
          await new Promise((resolve) => clock.after(0.02, resolve));
        },
      };
    },
  };
  host.listen({ data: (bytes) => cable.toHost(bytes, cable.inject), lost: (reason) => listener?.lost(reason) });
  return cable;
}

/**
 * `machine` is a machine file's text, or what was read from one. The devices are those of `emulated`, if it is given,
 * and they drive what `openStage` gives.
 */
export function rehearse(
  machine,
  { seed = 1, latencySeconds = undefined, emulated = machine, openStage = openSimulator } = {},
) {
  const read = (file) => (typeof file === "string" ? parseMachine(file, "mprog.toml") : file);
  [machine, emulated] = [read(machine), read(emulated)];
  const clock = new VirtualClock();
  const emulation = emulate(emulated, openStage(emulated, seed), clock, latencySeconds);
  const { plant, devices } = emulation;
  const cables = Object.fromEntries(
    Object.entries(emulation.cables).map(([name, it]) => [name, tappedCable(clock, it)]),
  );
  const ports = {
    clock,
    open: async ({ path }) => cables[machine.devices.find(({ port }) => port.path === path).name].open(),
    run: (work) => clock.run(work),
  };
  const operator = newOperator();
  const connect = () => clock.run(connectTo(machine, ports));
  const check = () => withHardware(machine, { ports }, reportsOf);

  /** Lints, connects and runs a program or its text, as `mprog run` does. */
  async function run(program, options = {}) {
    return runPrepared(
      await prepareJob(typeof program === "string" ? programFromText(program) : program, machine),
      options,
    );
  }

  /** A run that outlasts `limitSeconds` has hung. */
  async function runPrepared(job, { observers = [], limitSeconds = 120, ...options } = {}) {
    const recorder = newRecorder();
    const limited = { ...ports, run: (work) => clock.run(work, limitSeconds) };
    const result = await runJob(job, { ports: limited, operator, observers: [recorder, ...observers], ...options });
    return { result, status: statusOf(result), rows: recorder.rows };
  }

  const wait = (seconds) => clock.run(new Promise((resolve) => clock.after(seconds, resolve)));
  return {
    ...{ machine, clock, ports, plant, devices, cables, operator, connect, check, run, runPrepared, wait },
    problems: async () => (await check()).flatMap(({ problems }) => problems),
    home: () => withHardware(machine, { ports }, (hardware) => home(hardware, machine, operator)),
  };
}
