// The conversation with Grbl. An error does not stop the lines sent after it, so only one is ever unanswered.
import type { IrRecord } from "../../lang/ir.js";
import { type Clock, sleep } from "../../runtime/clock.js";
import type { Wait } from "../../runtime/device.js";
import { Fault } from "../../runtime/fault.js";
import type { Link } from "../link/link.js";
import { printable } from "../link/wire-text.js";
import { explain, parseReply, type Reply, type Status } from "./replies.js";

const RESET = "\x18";
/** Grbl's authors allow 10 status reports a second. */
const POLL_SECONDS = 0.1;
/** Deadlines count polls, so that a stall of this process is not taken for the device's silence. */
const PATIENCE_POLLS = 10;
/** Opening its port restarts an Arduino. */
const BOOT_SECONDS = 3;
const LOOK_SECONDS = 0.005;
const HOME_AGAIN = "Mend the cause, then run `mprog home`.";

/** Grbl made the report between the two times. */
export interface TimedStatus extends Status {
  askedSeconds: number;
  heardSeconds: number;
}

export class Grbl {
  status: TimedStatus = { state: "", machineMm: undefined, askedSeconds: -Infinity, heardSeconds: -Infinity };
  readonly settings = new Map<number, number>();
  identity = "";
  /** A feed hold has been sent, and no resume yet. */
  holding = false;
  private readonly clock: Clock;
  private readonly link: Link;
  private pending: { line: string; record?: IrRecord; polls: number } | undefined;
  private asked: { seconds: number; polls: number } | undefined;
  /** Until it is `steady`, whatever Grbl says of restarts and alarms is old news, or mprog's own doing. */
  private phase: "unsettled" | "steady" | "homing" = "unsettled";
  private firmware = "";
  private alarmed = false;
  private heldAtSeconds = 0;
  private strangePolls = 0;
  private failure: Fault | undefined;
  private polling = false;

  constructor(link: Link) {
    this.clock = link.clock;
    this.link = link;
    link.framing = { end: /\n/, maxFrameBytes: 1024, intercept: (frame) => (this.hear(frame), true) };
  }

  /** A line is unanswered. */
  get busy(): boolean {
    return this.pending !== undefined;
  }

  check(): void {
    this.link.check();
    if (this.failure) throw this.failure;
  }

  /** Only when not `busy`. A refusal is laid at `record`. */
  send(line: string, record?: IrRecord): void {
    this.check();
    this.pending = { line, record, polls: 0 };
    this.link.send(`${line}\n`);
  }

  /** Sends a line as soon as it may, and waits for its `ok`. */
  async tell(line: string, wait: Wait = () => sleep(this.clock, LOOK_SECONDS)): Promise<void> {
    const answered = async (): Promise<void> => {
      for (this.check(); this.busy; this.check()) await wait();
    };
    await answered();
    this.send(line);
    await answered();
  }

  /** Waits for a status report that is made from now on. */
  async refresh(): Promise<void> {
    const sinceSeconds = this.clock.now();
    while (this.status.askedSeconds < sinceSeconds) {
      if (!this.asked) this.ask();
      await sleep(this.clock, LOOK_SECONDS);
      this.check();
    }
  }

  /** Call it often. Grbl takes a resume only once its hold is complete. */
  steer(hold: boolean): void {
    const { state, askedSeconds } = this.status;
    const sinceHold = this.holding && askedSeconds > this.heldAtSeconds;
    // The first report after a hold can still show what went before it.
    if (this.holding && askedSeconds > this.heldAtSeconds + POLL_SECONDS && !state.startsWith("Hold"))
      this.fail("device-fault", `${this.link.name} is in the state ${state}, in spite of a feed hold.`);
    if (hold === this.holding || !(hold || (sinceHold && state === "Hold:0"))) return;
    this.heldAtSeconds = this.clock.now();
    this.holding = hold;
    this.link.send(hold ? "!" : "~");
  }

  /** Grbl reports nothing while it homes, so `wait` has to keep the deadline. */
  async home(wait: Wait): Promise<void> {
    this.phase = "homing";
    await this.tell("$H", wait);
    this.phase = "steady";
    await this.refresh();
  }

  /**
   * Brakes, and then resets, which empties the queue and switches the outputs off. In that order Grbl keeps its
   * position. It works after any failure, never rejects, and says whether Grbl was heard to stop.
   */
  async halt(brakingSeconds: number): Promise<boolean> {
    const { clock, link } = this;
    const wasHoming = this.phase === "homing";
    const sinceSeconds = clock.now();
    const rests = (): boolean =>
      this.alarmed || (this.status.heardSeconds > sinceSeconds && /^(Hold:0|Alarm|Door:[01])/.test(this.status.state));
    this.polling = false;
    this.phase = "unsettled";
    // A hold does not reach into homing.
    for (let left = wasHoming ? 0 : brakingSeconds + 0.5; left > 0 && !rests(); left -= POLL_SECONDS) {
      link.send("!?");
      await this.until(rests, POLL_SECONDS);
    }
    const rested = rests();
    return (await this.reset()) || rested;
  }

  async connect(): Promise<void> {
    const { link } = this;
    const heard = (): boolean => this.status.state !== "";
    for (let left = BOOT_SECONDS; left > 0 && !heard(); left -= 2 * POLL_SECONDS) {
      link.send("?");
      await this.until(heard, 2 * POLL_SECONDS);
      link.check();
    }
    if (/^(Run|Jog|Home|Hold:1)/.test(this.status.state))
      throw new Fault("not-ready", `${link.name} is moving. Wait until it rests, or stop it.`);
    // At rest a reset loses no position. It clears half a line, an old queue, modes and overrides, and it is all that
    // Grbl hears after a limit switch has tripped.
    if (!(await this.reset())) {
      link.check();
      throw new Fault(
        "link-timeout",
        `No answer from ${link.name}. Check the port and the baud rate; Grbl 1.1 is needed.`,
      );
    }
    // What follows the banner, such as a start-up line's answer, is no answer to mprog.
    await sleep(this.clock, 4 * LOOK_SECONDS);
    this.phase = "steady";
    this.polling = true;
    link.every(POLL_SECONDS, () => this.poll());
    await this.tell("$I");
    await this.tell("$$");
    await this.refresh();
  }

  private async reset(): Promise<boolean> {
    this.firmware = "";
    this.pending = this.asked = undefined;
    this.link.send(RESET);
    await this.until(() => this.firmware !== "", 5 * POLL_SECONDS);
    return this.firmware !== "";
  }

  private async until(done: () => boolean, seconds: number): Promise<void> {
    for (let left = seconds; left > 0 && !done(); left -= LOOK_SECONDS) await sleep(this.clock, LOOK_SECONDS);
  }

  private ask(): void {
    this.asked = { seconds: this.clock.now(), polls: 0 };
    this.link.send("?");
  }

  private poll(): void {
    const { link, asked, pending } = this;
    if (!this.polling || this.phase === "homing") return;
    const silence = (what: string): string =>
      `No answer to "${what}" from ${link.name} within ${1000 * PATIENCE_POLLS * POLL_SECONDS} ms.`;
    if (!asked) this.ask();
    else if (++asked.polls >= PATIENCE_POLLS) this.fail("link-timeout", silence("?"));
    if (pending && ++pending.polls > PATIENCE_POLLS) this.fail("link-timeout", silence(pending.line));
  }

  private fail(code: Fault["code"], message: string): void {
    this.failure ??= new Fault(code, message);
  }

  private hear(frame: string): void {
    const line = frame.trimEnd();
    const reply = parseReply(line);
    if (reply?.kind === "status") this.takeStatus(reply.status);
    if (reply?.kind === "banner") this.firmware = line.startsWith("GrblHAL") ? "grblHAL" : "Grbl";
    if (reply?.kind === "alarm") this.alarmed = this.phase !== "unsettled";
    if (this.phase === "unsettled") return;
    if (!reply) throw this.link.garbled(frame, "a reply");
    this.take(reply, frame);
  }

  private take(reply: Reply, frame: string): void {
    const { link, pending } = this;
    if (reply.kind === "setting") this.settings.set(reply.number, reply.value);
    if (reply.kind === "version") this.identity = `${this.firmware} ${printable(reply.text)}`;
    if (reply.kind === "banner")
      throw new Fault("device-reset", `${link.name} has been reset, and has lost its position. Run \`mprog home\`.`);
    if (reply.kind === "alarm") {
      const code = reply.code <= 2 ? "limit-switch" : "device-fault";
      throw new Fault(code, `${link.name} has stopped with ${explain(reply)}. ${HOME_AGAIN}`);
    }
    if (reply.kind !== "ok" && reply.kind !== "error") return;
    if (!pending) throw link.garbled(frame, "no answer");
    this.pending = undefined;
    if (reply.kind !== "error") return;
    throw new Fault("device-refused", `${link.name} refused "${pending.line}" with ${explain(reply)}.`, pending.record);
  }

  private takeStatus(status: Status): void {
    const { link, pending, status: old } = this;
    this.status = { ...status, askedSeconds: this.asked?.seconds ?? old.askedSeconds, heardSeconds: this.clock.now() };
    this.asked = undefined;
    if (this.phase !== "steady") return;
    // An answer can wait on a hold, on a full queue or on the end of the motion.
    const progresses = this.holding || String(status.machineMm) !== String(old.machineMm);
    if (pending && progresses) pending.polls = 0;
    // A report that crosses a resume on the wire still shows the hold.
    const strange = /^(Door|Sleep|Check|Tool)/.test(status.state) || (status.state.startsWith("Hold") && !this.holding);
    this.strangePolls = strange ? this.strangePolls + 1 : 0;
    if (this.strangePolls > 2)
      throw new Fault("device-fault", `${link.name} is in the state ${status.state}, put there by its own inputs.`);
  }
}
