// A session's methods: which of them wait their turn, which act at once, and the state that they show.
import { InputError } from "../lang/diagnostic.js";
import { Fault } from "../runtime/fault.js";
import type { Run } from "../runtime/run.js";
import { refuseTooFast, straightMove, checkedVector } from "./manual-moves.js";
import { Commands, type CommandSetup } from "./commands.js";
import type { Connection } from "./connection.js";
import type { InspectedSession, ObserversOf } from "./inspection.js";
import { followJog, Jog } from "./jog.js";
import { Listeners } from "./listeners.js";
import { Monitor } from "./monitor.js";
import { SessionOperator } from "./operator.js";
import { prepareCommand, type Request } from "./prepare-command.js";
import { home, recover, startUp } from "./recovery.js";
import { type RetainedState, saveOffsets, touchedOff } from "./retained-state.js";
import { scanPoints } from "./scan-points.js";
import { machineInfo, statusOf } from "./status.js";
import type { CommandResult, ScanPoint, SessionState, Status } from "./types.js";

const STATUS_MS = 50;
const MOST_OVERRIDE = 2;

export async function openSession(
  setup: CommandSetup,
  retained: RetainedState,
  open: (run: Run, paced: () => boolean) => Promise<Connection>,
  whileConnecting?: (text: string) => void,
): Promise<InspectedSession> {
  const { machine } = setup;
  const listeners = new Listeners(() => stop());
  const operator = new SessionOperator((text) =>
    whileConnecting ? whileConnecting(text) : listeners.emit("message", { text }),
  );
  const monitor = new Monitor(machine, operator.note);
  const commands = new Commands(setup, retained, operator, monitor);
  const jog = new Jog(
    () => commands.connection.seconds?.() ?? monitor.seconds,
    () => commands.connection.jogs,
  );
  const observing = new Set<ObserversOf>();
  let activity: "running" | "homing" | undefined;
  let file: string | undefined;
  let emittedState: SessionState | undefined;
  /** The turn of the last call that waits; how many of them are commands; and whether one is a jog. */
  let lastTurn: Promise<unknown> = Promise.resolve();
  let waitingCommands = 0;
  let jogging = false;
  let stops = new AbortController();
  const ending = new AbortController();
  let closing: Promise<void> | undefined;
  let closed = false;

  function state(): SessionState {
    if (closed) return "closed";
    if (commands.executor.fault && activity !== "homing") return "fault";
    return operator.waiting ?? activity ?? (jogging ? "jogging" : waitingCommands > 0 ? "running" : "idle");
  }

  function status(): Status {
    const line = activity === "running" ? commands.reached?.sourceLine : undefined;
    return statusOf(commands, monitor, {
      state: state(),
      feedOverride: operator.override,
      file: file ?? null,
      line: line ?? null,
    });
  }

  function emitStatus(): void {
    emittedState = state();
    listeners.emit("status", { ...status(), peakErrorNm: monitor.takePeakErrorsNm() });
  }

  function emitChange(): void {
    if (state() !== emittedState) emitStatus();
  }

  /** The work's signal is aborted by any `stop` that comes after this call. */
  function inTurn<Result>(work: (signal: AbortSignal) => Result | Promise<Result>): Promise<Result> {
    const { signal } = stops;
    const turn = lastTurn.then(() => work(signal));
    lastTurn = turn.catch(() => {});
    return turn;
  }

  async function command<Result>(
    kind: typeof activity,
    work: (signal: AbortSignal) => Result | Promise<Result>,
  ): Promise<Result> {
    refuseClosed();
    waitingCommands++;
    return inTurn(async (signal) => {
      try {
        activity = kind;
        emitChange();
        return await work(signal);
      } finally {
        activity = file = undefined;
        waitingCommands--;
        emitChange();
      }
    });
  }

  /** A fault has ended whatever was held, so the hold goes with it. */
  function leaveFault<Result>(kind: typeof activity, work: (signal: AbortSignal) => Promise<Result>): Promise<Result> {
    return command(kind, (signal) => {
      if (commands.executor.fault) operator.waiting = undefined;
      return work(signal);
    }).catch((error: unknown) => {
      throw error instanceof Fault ? new InputError(error.message, "The stage stays stopped.") : error;
    });
  }

  function refuseClosed(): void {
    if (closing) throw new InputError("The session is closed.", "Connect again.");
  }

  function refuseFault(): void {
    const { fault } = commands.executor;
    if (fault)
      throw new InputError(`The stage has stopped for a fault. ${fault.message}`, "Fix the cause, then reset.");
  }

  function perform(request: () => Request, points?: ScanPoint[]): Promise<CommandResult> {
    return command("running", (signal) => {
      if (!signal.aborted) refuseFault();
      const asked = request();
      if ("file" in asked) file = asked.file;
      const observers: ObserversOf = (job) =>
        [...observing].flatMap((observersOf) => observersOf(job)).concat(scanPoints(job, listeners, points));
      return commands.perform(asked, { signal, observers });
    });
  }

  function stop(): void {
    if (closing) return;
    stops.abort();
    stops = new AbortController();
    jog.cancel();
    operator.stopRequested = true;
    operator.waiting = undefined;
    commands.executor.wake();
    inTurn(() => commands.atRest(() => void (operator.stopRequested = false))).then(emitChange, emitChange);
  }

  async function close(): Promise<void> {
    try {
      await inTurn(() => commands.executor.close());
    } finally {
      clearInterval(timer);
      await commands.connection.close().finally(() => [(closed = true), emitChange()]);
    }
  }

  const session: InspectedSession = {
    machine: machineInfo(setup),
    machineTables: machine.tables.map(({ path }) => path),
    status,
    execute: (text) => perform(() => ({ text })),
    run: (path, { fromLine } = {}) => perform(() => ({ file: path, fromLine })),
    lint: (path) => session.inspect(path, ending.signal, (job) => Promise.resolve(job.diagnostics)),
    lineFile: () => commands.reached?.sourceFile,
    async inspect(path, signal, use) {
      refuseClosed();
      const { retained } = commands;
      const { job, whole } = await prepareCommand({ file: path }, retained, setup, signal);
      return use({ ...job, program: whole }, retained.positionMm).finally(() => job.program.close());
    },
    observe(observersOf) {
      observing.add(observersOf);
      return () => void observing.delete(observersOf);
    },
    async scan(text) {
      const points: ScanPoint[] = [];
      return { ...(await perform(() => ({ text }), points)), points };
    },
    jog(velocityMmPerSecond) {
      refuseClosed();
      const velocity = checkedVector(velocityMmPerSecond, machine, "The velocity");
      if (velocity.every((mmPerS) => mmPerS === 0)) return jog.release();
      refuseFault();
      refuseTooFast(velocity, machine);
      if (!jog.overruled && operator.holding) throw new InputError("The stage is held.", "Resume or stop first.");
      if (!jog.overruled && !jogging && waitingCommands > 0)
        throw new InputError("A command is under way.", "Wait for it, or stop it.");
      jog.renew(velocity);
      if (jogging || !jog.alive || !jog.next(commands.planMm, machine)) return;
      jogging = true;
      inTurn((signal) => followJog(jog, commands, signal).finally(() => (jogging = false)))
        .catch((error: Error) => operator.note(`The jog has failed. ${error.message}`))
        .finally(emitChange);
      emitChange();
    },
    async step(distanceMm, { speedMmPerSecond: speed } = {}) {
      const [dx, dy, dz] = checkedVector(distanceMm, machine, "The distance");
      if (speed !== undefined && !(speed > 0 && speed < Infinity))
        throw new InputError(`A step's speed cannot be ${speed}.`, "Give one above zero, in mm/s.");
      return perform(() => {
        const { x, y, z } = commands.planMm;
        return { records: [straightMove([x + dx, y + dy, z + dz], speed)] };
      });
    },
    async touchOff(workMm = monitor.byAxis([0, 0, 0])) {
      checkedVector(workMm, machine, "The position");
      await command(undefined, (signal) => {
        refuseFault();
        if (signal.aborted) throw new InputError("The stage was stopped before the touch-off.", "Nothing was set.");
        commands.retained = touchedOff(commands.retained, workMm);
      });
      return status();
    },
    saveOffsets: (path) => command(undefined, () => saveOffsets(commands.retained, path, setup)),
    home: () => leaveFault("homing", (signal) => home(commands, signal)),
    hold() {
      jog.cancel();
      if (!jogging || waitingCommands > 0) operator.waiting ??= "holding";
      emitChange();
    },
    resume() {
      operator.waiting = undefined;
      emitChange();
    },
    stop,
    override(ratio) {
      if (!(ratio >= 0 && ratio <= MOST_OVERRIDE))
        throw new InputError(`A feed override cannot be ${ratio}.`, `Give one from 0 to ${MOST_OVERRIDE}.`);
      operator.override = ratio;
    },
    async reset() {
      await leaveFault(undefined, () => recover(commands));
      return status();
    },
    on: (name, listener) => listeners.add(name, listener),
    close() {
      stop();
      ending.abort(new InputError("The session is closed.", "Connect again."));
      return (closing ??= close());
    },
    [Symbol.asyncDispose]: () => session.close(),
  };

  commands.start(await open(commands.run, () => !setup.fast || operator.jog !== undefined), emitChange);
  const timer = setInterval(emitStatus, STATUS_MS);
  try {
    await startUp(commands);
    whileConnecting = undefined;
  } catch (error) {
    await session.close();
    throw error;
  }
  return session;
}
