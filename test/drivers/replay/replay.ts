// Replays the devices' side of a wire log against the real drivers, in virtual time.
import { basename } from "node:path";
import { VirtualClock } from "../../../src/drivers/link/virtual-clock.js";
import { reportsOf, withHardware } from "../../../src/hardware.js";
import { prepareJob, runJob } from "../../../src/job.js";
import { byAxis } from "../../../src/machine/devices.js";
import { Fault } from "../../../src/runtime/fault.js";
import { home } from "../../../src/runtime/homing.js";
import { UNATTENDED } from "../../../src/runtime/run.js";
import { DIALECTS } from "./dialects.js";
import { loggedDevice } from "./logged-device.js";
import { readWireLog } from "./read-log.js";

const CUT = "the replay has ended";
/** A driver that outlasts its log by this much is waiting for something that the log lacks. */
const OVERTIME_SECONDS = 20;

/** As in a process that stalls, time jumps, and the timers that fell due meanwhile fire late. */
class StallingClock extends VirtualClock {
  stalledSeconds = 0;
  now = () => Math.max(super.now(), this.stalledSeconds);
  after = (seconds, action) => super.after(Math.max(0, seconds) + this.now() - super.now(), action);
  stallUntil = (seconds) => void (this.stalledSeconds = Math.max(this.stalledSeconds, seconds));
}

const COMMANDS = {
  async check({ machine }, ports) {
    const [problem] = (await withHardware(machine, { ports }, reportsOf)).flatMap(({ problems }) => problems);
    if (problem) throw new Fault("not-ready", problem);
  },
  home: ({ machine }, ports) => withHardware(machine, { ports }, (hardware) => home(hardware, machine, UNATTENDED)),
  async run({ machine, program, homes }, ports) {
    const result = await runJob(await prepareJob(program, machine), { ports, home: homes });
    if (result.fault) throw new Fault(result.fault.code, result.fault.message);
    return result;
  },
};

/**
 * `command` is "check", "home" or "run", the last with its `program` and with `homes` for --home. Rejects with the first
 * byte that differs, or with the driver's fault unless its code is `fault`. Gives a run's result.
 * For tests of the replay itself, `tamper` changes what the drivers send, and `pace` stretches their timers.
 */
export async function replay(session) {
  const { log, machine, command, fault: expected, tamper = (bytes) => bytes, pace = 1 } = session;
  const logged = readWireLog(log);
  const clock = new StallingClock();
  const devices = new Map();
  let difference;
  function differs(sentence) {
    difference ??= sentence;
    for (const device of devices.values()) device.cut(CUT);
  }
  for (const { name, driver, port, piezo } of machine.devices) {
    // Under `mprog emulate`, a port is named after its device.
    const events = logged.get(port.path) ?? [...logged].find(([path]) => basename(path) === name)?.[1];
    if (!events) throw new Error(`The log has nothing of ${port.path}, only of ${[...logged.keys()].join(", ")}.`);
    const closedLoop = piezo.some(({ index }) => byAxis(machine, "sensor")[index]);
    const dialect = { ...DIALECTS[driver], closedLoop, ...(piezo.length === 0 && { setPoints: undefined }) };
    devices.set(port.path, loggedDevice(port.path, events, dialect, clock, differs));
  }
  const endSeconds = Math.max(...[...logged.values()].map((events) => events.at(-1).seconds));
  clock.after(endSeconds + OVERTIME_SECONDS, () => differs("The driver is still waiting, long after the log's end."));
  const ports = {
    clock: { now: clock.now, after: (seconds, action) => clock.after(pace * seconds, action) },
    run: (work) => clock.run(work, endSeconds + 10 * OVERTIME_SECONDS),
    async open({ path }) {
      const port = devices.get(path).open();
      return { ...port, write: (bytes) => port.write(tamper(bytes)) };
    },
  };

  let [result, fault] = [];
  try {
    result = await COMMANDS[command](session, ports);
  } catch (error) {
    if (!(error instanceof Fault)) throw error;
    if (!error.message.includes(CUT)) fault = error;
  }
  for (const device of fault?.code === expected ? devices.values() : []) device.finish();
  const findings = [
    fault && fault.code !== expected && `The driver raises ${fault.code}: ${fault.message}`,
    difference,
  ];
  if (expected && !fault) findings.push(`The driver does not raise ${expected}.`);
  if (findings.some(Boolean)) throw new Error(findings.filter(Boolean).join("\n"));
  return result;
}
