// A Turbo PMAC or UMAC that closes the cascade itself, and runs PVT moves from its rotary buffer.
import type { Machine } from "../../machine/machine.js";
import { namedOutput } from "../../machine/outputs.js";
import { type Device, PROGRESS_MODULUS, type PvtSegment, type TimedController } from "../../runtime/device.js";
import { Fault } from "../../runtime/fault.js";
import type { Level } from "../../runtime/outputs/levels.js";
import type { Link } from "../link/link.js";
import { fixedPoint } from "../link/wire-text.js";
import { commissioningProblems } from "./commissioning.js";
import type { PmacSpec } from "./definition.js";
import { gainVariables, loopVariables } from "./gains.js";
import { gatherer } from "./gather.js";
import { holdInPlace, home, returnToZero } from "./homing.js";
import { poll, type Reading, waitUntil } from "./poll.js";
import { assign, type Pmac, readSetup } from "./setup.js";
import { motorProblems, motorStatuses, systemStatus, whyMotorsStopped, whyStopped } from "./status.js";
import { freeBuffers, stop, tidyUp } from "./stop.js";
import { openTerminal } from "./terminal.js";
import { asPmacMachine, isx, ixx, LETTERS } from "./wiring.js";

export { describe } from "./describe.js";

const QUIT_SECONDS = 1;
const ROLE_LETTERS = { sensor: LETTERS.laser, coarse: LETTERS.screw, piezo: LETTERS.piezo };

export async function connect(link: Link, spec: PmacSpec, anyMachine: Machine): Promise<Device> {
  const machine = asPmacMachine(spec, anyMachine);
  const { system, progress, spindle, mist, flood, gatherWords } = spec.settings;
  const defineRotary = `DEFINE ROT ${spec.buffers!.words}`;
  const terminal = await openTerminal(link, spec.port);
  const [type, version] = await terminal.ask("TYPE VER", 2);
  if (!type.includes("TURBO"))
    throw new Fault("wrong-device", `Expected a Turbo PMAC on ${spec.port.path}, but it is "${type.trim()}".`);

  /** As `problems` last found it. */
  let pmac: Pmac;
  /** From when a run may move. Its program is left `running` through every wait, which shows that nothing has tripped. */
  let run: { originsVolts?: Float64Array; running?: boolean; percent?: number; stoppedAt?: Reading } | undefined;
  let last: Reading | undefined;

  const assignment = ({ kind, output, value }: Level, sign: "=" | "=="): string =>
    `${spec.settings[kind][output]}${sign}${fixedPoint(value, 4)}`;

  function lineOf({ seconds, points, dwells }: PvtSegment): string {
    const words = points.map(({ role, index, position, velocity, decimals }) => {
      const origin = role === "piezo" ? run!.originsVolts![index] : 0;
      return `${ROLE_LETTERS[role][index]}${fixedPoint(origin + position, decimals)}:${fixedPoint(velocity, decimals)}`;
    });
    return [`${dwells ? "DWELL" : "PVT"}${fixedPoint(1000 * seconds, 4)}`, ...words].join(" ");
  }

  /** Ends a program that waits for lines. Unlike an abort, Q closes no loop that a fault has opened. */
  async function quit(): Promise<void> {
    if (!run?.running) return;
    await timed.poll();
    run.running = false;
    await terminal.execute("Q");
    await waitUntil(pmac, "end its program", QUIT_SECONDS, async () => !(await systemStatus(pmac)).running);
  }

  /** Whether it has room for buffers, and no other buffer in their way, is known only by trying. */
  async function canDefine(buffers: string): Promise<boolean> {
    await freeBuffers(pmac);
    const refusal = await terminal.refusalOf(buffers);
    await freeBuffers(pmac);
    return !refusal;
  }

  async function bufferProblems(): Promise<string[]> {
    if ((await systemStatus(pmac)).running)
      return [`A program is running or held in coordinate system ${system}. End it, or let \`mprog home\` abort it.`];
    if (await canDefine(defineRotary)) return [];
    return [
      `The PMAC refuses "${defineRotary}". If another coordinate system has a rotary buffer, send DELETE ROT there; or free some memory.`,
    ];
  }

  /** Polls miss peaks, so the controller itself is given the machine file's limit, where that is the lower. */
  async function limitErrors(): Promise<void> {
    for (const { motors, followingErrorMm } of machine.axes) {
      const [number, limit] = [ixx(motors.laser, 11), 16 * followingErrorMm * pmac.definition(motors.laser).scale];
      await assign(pmac, [[number, Math.min(pmac.variable(number), Math.max(1, Math.round(limit)))]]);
    }
  }

  const timed: TimedController = {
    ping: () => terminal.execute(`&${system}`),
    async poll() {
      last = await poll(pmac);
      if (run?.running && !last.running) throw await whyStopped(pmac);
      return last;
    },
    async goToZero(operator) {
      run = {};
      run.originsVolts = await returnToZero({ ...pmac, operator });
      await limitErrors();
    },
    async stay() {
      run = {};
      const { held, originsVolts } = await holdInPlace(pmac);
      run.originsVolts = originsVolts;
      await limitErrors();
      // A program with no moves, since only one that runs shows a trip.
      await timed.clear();
      await timed.send([[1, undefined]]);
      await timed.run();
      return held;
    },
    checkGains: (slot, gains, record) => void gainVariables(pmac, machine.axes[slot], gains, record),
    async checkGathering() {
      const tables =
        "I51 is 1, which turns on the PMAC's compensation tables, but gathered errors would not include them. Set I51=0, and use `load errormap`.";
      if (pmac.variable(51) !== 0) throw new Fault("not-ready", `${tables} Nothing has moved.`);
      const memory = `The PMAC has no room to gather ${gatherWords} words. Lower ${spec.key("gather_words")}.`;
      // Buffers cannot be tried under a program, as a session keeps one running.
      await quit();
      if (!(await canDefine(`${defineRotary} DEFINE GATHER ${gatherWords}`)))
        throw new Fault("not-ready", `${memory} Nothing has moved.`);
    },
    setLoops: (loops) => assign(pmac, loopVariables(pmac, loops)),
    async clear() {
      await quit();
      await freeBuffers(pmac);
      await terminal.execute(`${progress}=0 ${defineRotary} B0`);
    },
    /** The buffer is open only in here: with it open, a question would be stored as a program line. */
    async send(segments) {
      await terminal.execute("OPEN ROT");
      for (const [number, segment] of segments) {
        if (number === 1) await terminal.execute("ABS");
        // A progress statement runs as the next move starts, so the last one needs a dwell to start.
        const line = `${progress}==${number % PROGRESS_MODULUS} ${segment ? lineOf(segment) : "DWELL0"}`;
        // So do outputs. They have lines of their own, as a segment's may be nearly full.
        for (const level of segment?.levels ?? []) await terminal.execute(assignment(level, "=="));
        await terminal.execute(line);
      }
      await terminal.execute("CLOSE");
    },
    async setPace(override, rampSeconds) {
      const slew = Math.ceil((2 ** 23 * 1000 * machine.periodSeconds ** 2) / rampSeconds);
      await assign(
        pmac,
        [94, 95].map((nn) => [isx(machine, nn), slew]),
      );
      if (run!.percent !== override) await terminal.execute(`%${fixedPoint(100 * (run!.percent = override), 2)}`);
    },
    async run() {
      // A motor that tripped between two programs shows only in a refusal.
      const refusal = await terminal.refusalOf("R");
      if (refusal) throw whyMotorsStopped(await motorStatuses(pmac)) ?? refusal;
      run!.running = true;
    },
    hold: () => terminal.execute("H"),
    gather: (indices, periodTicks) => gatherer(pmac, indices, periodTicks),
    stoppedAt: () => run?.stoppedAt,
    finish: () => quit().then(() => tidyUp(pmac)),
  };

  return {
    identity: `${type.trim()}, firmware ${version.trim()}`,
    async problems(homing) {
      [pmac, run] = [await readSetup(machine, terminal), undefined];
      const problems = await commissioningProblems(pmac);
      return homing ? problems : [...problems, ...(await motorProblems(pmac)), ...(await bufferProblems())];
    },
    home: (_, operator) => home({ ...pmac, operator }),
    stop: async (faulted) => run && stop(pmac, faulted, (reading) => (run!.stoppedAt = reading)),
    async output(word) {
      const values: [string | undefined, number][] = [];
      if (word.op === "spindle") values.push([spindle, { cw: 1, ccw: -1, off: 0 }[word.direction] * word.rpm]);
      if (word.op === "coolant") values.push([mist, Number(word.mist)], [flood, Number(word.flood)]);
      const line = values.flatMap(([name, value]) => (name ? `${name}=${fixedPoint(value, 3)}` : [])).join(" ");
      await terminal.execute(line).catch(async (error: unknown) => {
        // A controller that can no longer be heard may still hear.
        if (values.every(([, value]) => value === 0)) await terminal.interject(line);
        throw error;
      });
    },
    async level(level) {
      const line = assignment(level, "=");
      await terminal.execute(line).catch(async (error: unknown) => {
        if (level.value === (namedOutput(anyMachine, level.kind, level.output)?.safe ?? 0))
          await terminal.interject(line);
        throw error;
      });
    },
    climate: () => ({ materialCelsius: last?.materialCelsius ?? NaN }),
    timed,
  };
}
