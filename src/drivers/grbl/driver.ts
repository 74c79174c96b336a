// Grbl 1.1 or grblHAL, as the coarse stage of up to three axes. An error does not stop the lines sent after it, so only
// one is ever unanswered.
import type { IrRecord } from "../../lang/ir.js";
import type { Machine } from "../../machine/machine.js";
import { sleep } from "../../runtime/clock.js";
import type { CoarseStage, Device, Wait } from "../../runtime/device.js";
import { Fault } from "../../runtime/fault.js";
import type { Link } from "../link/link.js";
import { fixedPoint } from "../link/wire-text.js";
import { type GrblSpec, placeOf } from "./definition.js";
import { exchange, has, listen, LOOK_SECONDS, open, reset, silence } from "./opening.js";
import { BANNER, explain, faultOf, parseReply, parseStatus, type GrblStatus } from "./replies.js";
import { brakingSeconds, homingSeconds, settingProblems } from "./setup.js";

export { describe } from "./describe.js";

/** Grbl's authors allow 10 status reports a second. */
const POLL_SECONDS = 0.1;
/** Deadlines count polls, so that a stall of this process is not taken for the device's silence. */
const PATIENCE_POLLS = 10;
/** Positions are reported to a micrometre. */
const ROUNDING_MM = 0.000_501;
const AT_REST = /^(ALARM|<(Hold:0|Alarm|Door:[01]))/;
const SPINDLE_CODES = { cw: "M3", ccw: "M4", off: "M5" };
const UNCONFIRMED = "Grbl has not confirmed the stop: it may finish the moves that it holds, with its outputs left on.";
const Z_FIRST = " Stock Grbl homes Z first, then X and Y: with fewer axes, build it with HOMING_SINGLE_AXIS_COMMANDS.";

export async function connect(link: Link, spec: GrblSpec, machine: Machine): Promise<Device> {
  const laser = machine.outputs.spindleIsLaser;
  const [{ clock, name }, board, places] = [link, await open(link), spec.coarse.map(placeOf)];
  const homeAgain = board.restarted ? "Opening its port restarts it, so use `mprog run --home`." : "Run `mprog home`.";
  const homesSingly = !board.hal && board.options.includes("H");
  const sentMm: number[] = [];
  let phase: "steady" | "homing" | "stopped" = "steady";
  let status: GrblStatus = { kind: "status", state: "", machineMm: undefined };
  let pending: { line: string; record?: IrRecord; polls: number } | undefined;
  let asked: { seconds: number; polls: number } | undefined;
  let failure: Fault | undefined;
  let unhomed = board.restarted && spec.settings.homing;
  let alarmed = false;
  /** From then on it counts from anywhere, so the last position that meant something stands. */
  let restarted = false;
  let modesSent = false;
  /** The last move was sent as a jog, during which Grbl takes no G-code. */
  let jogged = false;
  let heldSeconds = 0;
  let strangePolls = 0;

  function check(): void {
    link.check();
    if (failure) throw failure;
  }

  function send(line: string, record?: IrRecord): void {
    check();
    pending = { line, record, polls: 0 };
    link.send(`${line}\n`);
  }

  /** Sends a line as soon as it may, and waits for its `ok`. */
  async function sendLine(line: string, wait: Wait): Promise<void> {
    for (check(); pending; check()) await wait();
    send(line);
    for (check(); pending; check()) await wait();
  }

  function ask(): void {
    if (!asked) link.send("?");
    asked ??= { seconds: clock.now(), polls: 0 };
  }

  /** Waits for a status report that is made from now on. */
  async function refresh(): Promise<void> {
    for (const sinceSeconds = clock.now(); coarse.report.askedSeconds < sinceSeconds; check()) {
      ask();
      await sleep(clock, LOOK_SECONDS);
    }
  }

  /** Brakes and empties the queue with no reset, so the spindle runs on. False if Grbl was not seen to rest. */
  async function cancelJog(): Promise<boolean> {
    try {
      for (const endSeconds = clock.now() + coarse.brakingSeconds + 0.5; clock.now() < endSeconds;) {
        // A line that is still on its way starts another jog.
        const answered = !pending;
        link.send("\x85");
        await refresh();
        if (answered && status.state === "Idle") return true;
        await sleep(clock, answered ? POLL_SECONDS : LOOK_SECONDS);
      }
    } catch (error) {
      if (!(error instanceof Fault)) throw error;
    }
    return false;
  }

  /** Grbl reports nothing while it homes. */
  function poll(): void {
    if (phase !== "steady") return;
    if (asked && ++asked.polls >= PATIENCE_POLLS) failure ??= silence(link, "?");
    if (pending && ++pending.polls > PATIENCE_POLLS) failure ??= silence(link, pending.line);
    ask();
  }

  const wasReset = (): Fault =>
    new Fault("device-reset", `${name} has been reset, and has lost its position. ${homeAgain}`);

  function onLine(line: string): void {
    const reply = parseReply(line);
    if (!reply) throw link.garbled(line, "a reply");
    if (reply.kind === "status") takeStatus(reply);
    restarted ||= reply.kind === "banner";
    if (reply.kind === "banner") throw wasReset();
    if (reply.kind === "alarm") {
      alarmed = true;
      const hint = reply.code === 9 && places.length < 3 && !board.hal && !homesSingly ? Z_FIRST : " Fix the cause.";
      throw new Fault(faultOf(reply), `${name} has stopped with ${explain(reply)}.${hint} ${homeAgain}`);
    }
    if (reply.kind !== "ok" && reply.kind !== "error") return;
    if (!pending) throw link.garbled(line, "no answer");
    if (reply.kind === "error")
      throw new Fault("device-refused", `${name} refused "${pending.line}" with ${explain(reply)}.`, pending.record);
    pending = undefined;
  }

  function takeStatus(next: GrblStatus): void {
    // An answer can wait on a hold, on a full queue or on the end of the motion.
    if (pending && (coarse.holding || String(next.machineMm) !== String(status.machineMm))) pending.polls = 0;
    const { state, machineMm = [NaN, NaN, NaN] } = (status = next);
    // A report that agrees with the last target, as far as its digits go, stands for that whole number of steps.
    const positionMm = places.map((i) => (Math.abs(machineMm[i] - sentMm[i]) <= ROUNDING_MM ? sentMm : machineMm)[i]);
    const askedSeconds = asked?.seconds ?? coarse.report.askedSeconds;
    if (!restarted) coarse.report = { positionMm, askedSeconds, receivedSeconds: clock.now() };
    asked = undefined;
    // A report that crosses a hold or a resume on the wire still shows what went before it.
    const held = state.startsWith("Hold");
    strangePolls = /^(Door|Sleep|Check|Tool)/.test(state) || (held && !coarse.holding) ? strangePolls + 1 : 0;
    const ignored = coarse.holding && !held && askedSeconds > heldSeconds + POLL_SECONDS;
    const why = ignored ? "in spite of a feed hold" : strangePolls > 2 && "because of one of its own inputs";
    if (why && phase === "steady") throw new Fault("device-fault", `${name} is in the state ${state}, ${why}.`);
  }

  const coarse: { -readonly [Key in keyof CoarseStage]: CoarseStage[Key] } = {
    get busy() {
      return pending !== undefined;
    },
    holding: false,
    brakingSeconds: brakingSeconds(board, spec),
    report: { positionMm: [], askedSeconds: -Infinity, receivedSeconds: -Infinity },
    move(targetsMm, speedMmPerS, record, jog = false) {
      const start = jog ? "$J=G21G90G53" : `${modesSent ? "" : "G21G90G94"}G53G1`;
      [modesSent, jogged] = [modesSent || !jog, jog];
      const words = targetsMm.map((mm, i) =>
        mm === undefined ? "" : "XYZ"[places[i]] + fixedPoint((sentMm[places[i]] = mm), 5),
      );
      const feed = fixedPoint(60 * Math.max(spec.can.leastFeedMmPerS!, speedMmPerS), 3);
      send(`${start}${words.join("")}F${feed}`, record);
    },
    async finish(wait) {
      if (!jogged) return sendLine("G4P0.01", wait);
      for (check(); pending; check()) await wait();
      for (const seconds = clock.now(); coarse.report.askedSeconds < seconds || status.state === "Jog"; check())
        await wait();
    },
    hold(holding) {
      // Grbl takes a resume only once its hold is complete.
      const rests = status.state === "Hold:0" && coarse.report.askedSeconds > heldSeconds;
      if (holding === coarse.holding || !(holding || rests)) return;
      [coarse.holding, heldSeconds] = [holding, clock.now()];
      link.send(holding ? "!" : "~");
    },
  };

  listen(link, onLine);
  link.every(POLL_SECONDS, poll);
  await refresh();
  return {
    identity: board.identity,
    coarse,
    check,
    async problems(homing) {
      await refresh();
      const problems = settingProblems(board, spec, laser);
      if (homing || (status.state === "Idle" && !unhomed)) return problems;
      if (unhomed || status.state.startsWith("Alarm"))
        return [...problems, `Grbl is not homed, or has lost its position in an alarm. ${homeAgain}`];
      return [...problems, `Grbl is in the state ${status.state}, not Idle. Check its door and hold inputs.`];
    },
    async home(wait) {
      if (!spec.settings.homing) return sendLine("$X", wait);
      const [seconds, startSeconds] = [homingSeconds(board), clock.now()];
      const overdue = new Fault("link-timeout", `Grbl has not finished homing within ${seconds} s.`);
      phase = "homing";
      for (const letter of homesSingly ? places.map((place) => "XYZ"[place]).reverse() : [""])
        await sendLine(`$H${letter}`, () => (clock.now() - startSeconds < seconds ? wait() : Promise.reject(overdue)));
      [phase, unhomed] = ["steady", false];
      await refresh();
    },
    /** Brakes, and then resets, which empties the queue. In that order Grbl keeps its position. */
    async stop(_, jog) {
      if (jog && (await cancelJog())) return;
      // A hold does not reach into homing.
      let polls = phase === "homing" ? 0 : (coarse.brakingSeconds + 0.5) / POLL_SECONDS;
      let rests = alarmed;
      for (phase = "stopped"; polls > 0 && !rests; polls--) {
        const lines = await exchange(link, "!?", AT_REST, POLL_SECONDS);
        for (const each of lines.map(parseStatus)) if (each) takeStatus(each);
        rests = has(lines, AT_REST);
      }
      if (!(await reset(link)) && !rests) throw new Fault("link-timeout", UNCONFIRMED);
      listen(link, (line) => (restarted ||= BANNER.test(line)));
    },
    async resume() {
      if (phase !== "stopped") return;
      await link.drain(LOOK_SECONDS);
      if (restarted) throw wasReset();
      pending = asked = failure = undefined;
      alarmed = modesSent = coarse.holding = false;
      phase = "steady";
      listen(link, onLine);
    },
    async output(word, wait) {
      // The reset that ends a stop has switched everything off.
      if (phase === "stopped") return;
      // In laser mode it stays dark under the G0 with which it starts. Every move has its own F.
      const lighting = laser ? "G1F1" : "";
      if (word.op === "spindle")
        await sendLine(`${lighting}${SPINDLE_CODES[word.direction]}S${fixedPoint(word.rpm, 1)}`, wait);
      if (word.op === "coolant") await sendLine(word.flood ? "M8" : "M9", wait);
    },
  };
}
