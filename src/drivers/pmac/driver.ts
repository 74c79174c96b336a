// A Turbo PMAC or UMAC that closes the cascade itself, and runs PVT moves from its rotary buffer.
import type { Machine } from "../../machine/machine.js";
import { type Device, PROGRESS_MODULUS, type Segment, type TimedController } from "../../runtime/device.js";
import { Fault } from "../../runtime/fault.js";
import type { Link } from "../link/link.js";
import { fixedPoint } from "../link/wire-text.js";
import { Changes } from "./changes.js";
import type { PmacSpec } from "./definition.js";
import { gainVariables, loopVariables } from "./gains.js";
import { gatherer } from "./gather.js";
import { Homing } from "./homing.js";
import { motorVariable, type Pmac, systemVariable, waitUntil } from "./motors.js";
import { poll, type Reading } from "./poll.js";
import { readSetup, type Setup } from "./setup.js";
import { motorStatuses, stateProblems, systemStatus, tripOf, whyStopped } from "./status.js";
import { stop, tidyUp } from "./stop.js";
import { Terminal } from "./terminal.js";
import { asPmacMachine, LETTERS } from "./wiring.js";

const QUIT_SECONDS = 1;
const ROLE_LETTERS = { sensor: LETTERS.laser, coarse: LETTERS.screw, piezo: LETTERS.piezo };

export async function connect(link: Link, spec: PmacSpec, anyMachine: Machine): Promise<Device> {
  const machine = asPmacMachine(spec, anyMachine);
  const { system, progress, spindle, mist, flood } = spec.settings;
  const terminal = await Terminal.open(link, spec.port);
  const pmac: Pmac = { machine, terminal, clock: link.clock };
  const [type, version] = await terminal.ask("TYPE VER", 2);
  if (!type.includes("TURBO"))
    throw new Fault("wrong-device", `Expected a Turbo PMAC on ${spec.port.path}, but it is "${type}".`);

  /** As `problems` last found it. */
  let setup: Setup;
  /** From when a run has begun to move. */
  let changes: Changes | undefined;
  let originsVolts: ArrayLike<number>;
  let last: Reading | undefined;
  let stoppedAt: Reading | undefined;
  /** The program is left running through every wait, since its running shows that nothing has tripped. */
  let running = false;
  let percent: number | undefined;

  function lineOf({ seconds, points, dwells }: Segment): string {
    if (dwells) return `DWELL${Math.round(1000 * seconds)}`;
    const words = points.map(({ role, index, position, velocity, decimals }) => {
      const origin = role === "piezo" ? originsVolts[index] : 0;
      return `${ROLE_LETTERS[role][index]}${fixedPoint(origin + position, decimals)}:${fixedPoint(velocity, decimals)}`;
    });
    return `PVT${fixedPoint(1000 * seconds, 4)} ${words.join(" ")}`;
  }

  /** Ends a program that waits for lines. Unlike an abort, Q closes no loop that a fault has opened. */
  async function quit(): Promise<void> {
    if (!running) return;
    await timed.poll();
    running = false;
    await terminal.tell("Q");
    await waitUntil(pmac.clock, "end its program", QUIT_SECONDS, async () => !(await systemStatus(pmac)).running);
  }

  const timed: TimedController = {
    async poll() {
      last = await poll(pmac, setup);
      if (running && !last.running) throw await whyStopped(pmac);
      return last;
    },
    async goToZero(operator) {
      originsVolts = await new Homing(pmac, setup, operator).returnToZero();
      changes = new Changes(terminal, setup);
      // Polls miss peaks, so the controller itself is given the machine file's limit, where that is the lower.
      for (const { motors, followingErrorMm } of machine.axes) {
        const [variable, { scale }] = [motorVariable(motors.laser, 11), setup.definition(motors.laser)];
        await changes.set([[variable, Math.min(setup.variable(variable), Math.round(16 * followingErrorMm * scale))]]);
      }
    },
    checkGains: (index, gains, record) => void gainVariables(setup, machine, index, gains, record),
    setLoops: (loops) => changes!.set(loopVariables(setup, machine, loops)),
    async clear() {
      await quit();
      // An aborted program leaves its last progress statement waiting, hence the MFLUSH.
      await terminal.tell(`&${system} DELETE GATHER DELETE ROT MFLUSH ${progress}=0`);
      await terminal.tell(`DEFINE ROT ${spec.buffers!.words} B0`);
    },
    /** The buffer is open only in here: with it open, a question would be stored as a program line. */
    async send(segments) {
      await terminal.tell("OPEN ROT");
      for (const [number, segment] of segments) {
        if (number === 1) await terminal.tell("ABS");
        // A progress statement runs as the next move starts, so the last one needs a dwell to start.
        await terminal.tell(`${progress}==${number % PROGRESS_MODULUS} ${segment ? lineOf(segment) : "DWELL0"}`);
      }
      await terminal.tell("CLOSE");
    },
    async setPace(override, rampSeconds) {
      const slew = Math.ceil((2 ** 23 * 1000 * machine.periodSeconds ** 2) / rampSeconds);
      await changes!.set([94, 95].map((nn) => [systemVariable(machine, nn), slew]));
      if (percent !== Math.round(100 * override)) await terminal.tell(`%${(percent = Math.round(100 * override))}`);
    },
    async run() {
      await terminal.tell("R").catch(async (error: unknown) => {
        // A motor that tripped between two programs shows only in this refusal.
        const refused = error instanceof Fault && error.code === "device-refused";
        throw (refused && (await motorStatuses(pmac)).map(tripOf).find(Boolean)) || error;
      });
      running = true;
    },
    hold: () => terminal.tell("H"),
    gather: (indices, periodTicks) => gatherer(pmac, setup, changes!, indices, periodTicks),
    get stoppedAt() {
      return stoppedAt;
    },
    async finish() {
      await quit();
      await tidyUp(pmac, setup, changes!);
    },
  };

  return {
    identity: `${type.trim()}, firmware ${version.trim()}`,
    async problems(homing) {
      setup = await readSetup(pmac);
      return [...setup.problems, ...(homing ? [] : await stateProblems(pmac))];
    },
    home: (_, operator) => new Homing(pmac, setup, operator).home(),
    stop: async (faulted) => changes && stop(pmac, setup, changes, faulted, (reading) => (stoppedAt = reading)),
    async output(word) {
      const values: [string | undefined, number][] = [];
      if (word.op === "spindle") values.push([spindle, { cw: 1, ccw: -1, off: 0 }[word.direction] * word.rpm]);
      if (word.op === "coolant") values.push([mist, Number(word.mist)], [flood, Number(word.flood)]);
      const line = values.flatMap(([name, value]) => (name ? `${name}=${fixedPoint(value, 3)}` : [])).join(" ");
      await terminal.tell(line).catch((error: unknown) => {
        // A controller that can no longer be heard may still hear.
        if (values.every(([, value]) => value === 0)) link.send(`${line}\r`);
        throw error;
      });
    },
    climate: () => ({ materialCelsius: last?.materialCelsius ?? NaN }),
    timed,
  };
}
