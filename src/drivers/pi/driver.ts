// A PI controller that speaks GCS 2.0, used as an amplifier: its own servo is off, and SVA sets the voltage.
import type { Clock } from "../../runtime/clock.js";
import type { Device, PiezoStage } from "../../runtime/device.js";
import { Fault } from "../../runtime/fault.js";
import type { Link } from "../link/link.js";
import { fixedPoint, printable } from "../link/wire-text.js";
import type { PiSpec } from "./definition.js";

const REPLY_SECONDS = 1;
/** Every acknowledgement is "0", so a lost one shows only against a different reply, asked for this often. */
const COMMANDS_PER_MARKER = 50;
/** How far a voltage may be from what `sva_range` says, as a share of the whole range. */
const VOLTS_TOLERANCE = 0.05;

const ERRORS: Record<number, string> = {
  1: "the arguments are badly formed",
  2: "no such command",
  3: "its buffer has overrun",
  10: "it was stopped by a command",
  15: "no such axis",
  17: "a value is out of range",
  23: "no such axis or channel",
  24: "the count of arguments is wrong",
  25: "a number is badly formed",
  66: "the voltage is outside its limits",
  72: "an analog input has control",
  73: "the wave generator is running",
  302: "the voltage is outside its limits",
  303: "its own servo is on",
  333: "an internal hardware fault",
  602: "a voltage fault in the hardware",
  603: "a temperature fault in the hardware",
};
const HARDWARE_FAULTS = [333, 602, 603];

/** The lines of a reply: all but the last end in a space. */
function linesOf(frame: string): string[] {
  return frame.slice(0, -1).split(" \n");
}

/** The numbers of a reply such as `1=12.5`, in the order of `names`, or undefined if it is not about just those. */
export function parseValues(frame: string, names: readonly string[]): number[] | undefined {
  const pairs = linesOf(frame).map((line) =>
    /^(\w{1,16})=([+-]?\d{1,12}(?:\.\d{0,20})?(?:e[+-]?\d{1,2})?)$/i.exec(line),
  );
  const values = names.map((name) => Number(pairs.find((pair) => pair?.[1] === name)?.[2]));
  return pairs.length === names.length && values.every(Number.isFinite) ? values : undefined;
}

export const connect = (link: Link, spec: PiSpec): Promise<Device> => new PiezoController(link, spec).connect();

class PiezoController implements Device, PiezoStage {
  readonly piezo = this;
  identity = "";
  /** How long the last acknowledgement took. */
  replySeconds = 0;
  private readonly clock: Clock;
  private readonly link: Link;
  private readonly axes: (PiSpec["piezo"][0] & { piezoAxis: string; svaRange: number[] })[];
  /** The commands of `drive` that are still to be acknowledged, oldest first. */
  private readonly unanswered: { seconds: number; command: string; isMarker: boolean }[] = [];
  private syntax = "";
  private commands = 0;
  private overdueSeconds = Infinity;

  constructor(link: Link, { piezo }: PiSpec) {
    this.clock = link.clock;
    this.link = link;
    this.axes = piezo.map((axis, i) => ({
      ...axis,
      output: axis.output ?? i + 1,
      piezoAxis: String(axis.channel),
      svaRange: axis.svaRange!,
    }));
    link.framing = { end: /(?<! )\n/, maxFrameBytes: 4096, intercept: (frame) => this.acknowledge(frame) };
  }

  get backlog(): number {
    return this.unanswered.length;
  }

  /** How long the oldest command has gone unanswered. */
  get waitingSeconds(): number {
    return this.backlog > 0 ? this.clock.now() - this.unanswered[0].seconds : 0;
  }

  /** Call it often while commands are under way: it keeps their deadline. */
  check(): void {
    const { link } = this;
    link.check();
    // The second half starts when the first is seen to be over, so a stall of this process cannot use up both.
    if (this.waitingSeconds < REPLY_SECONDS / 2) this.overdueSeconds = Infinity;
    else this.overdueSeconds = Math.min(this.overdueSeconds, this.clock.now() + REPLY_SECONDS / 2);
    if (this.clock.now() < this.overdueSeconds) return;
    const { command } = this.unanswered[0];
    throw new Fault("link-timeout", `No answer to "${command}" from ${link.name} within ${1000 * REPLY_SECONDS} ms.`);
  }

  /** Returns at once; a refusal comes out of a later `check`. */
  drive(shares: readonly number[]): void {
    this.link.check();
    const words = this.axes.map(({ piezoAxis, svaRange: [low, high] }, i) => {
      // A millionth of the range, whatever its unit.
      const decimals = Math.min(12, Math.max(0, Math.ceil(6 - Math.log10(high - low))));
      return ` ${piezoAxis} ${fixedPoint(low + shares[i] * (high - low), decimals)}`;
    });
    const [seconds, command] = [this.clock.now(), `SVA${words.join("")}`];
    const marks = ++this.commands % COMMANDS_PER_MARKER === 0;
    this.unanswered.push({ seconds, command, isMarker: false });
    if (marks) this.unanswered.push({ seconds, command: "CSV?", isMarker: true });
    this.link.send(`${command}\nERR?\n${marks ? "CSV?\n" : ""}`);
  }

  async commanded(): Promise<number[]> {
    const values = await this.values("SVA?");
    return this.axes.map(({ svaRange: [low, high] }, i) => (values[i] - low) / (high - low));
  }

  /** Switches the controller's own servo off. */
  async home(): Promise<void> {
    const command = `SVO${this.axes.map(({ piezoAxis }) => ` ${piezoAxis} 0`).join("")}`;
    this.judge(command, await this.link.request(`${command}\nERR?\n`, REPLY_SECONDS));
  }

  async problems(homing: boolean): Promise<string[]> {
    const { axes } = this;
    const names = linesOf(await this.query("SAI?"));
    const unknown = axes.filter(({ piezoAxis }) => !names.includes(piezoAxis));
    const known = printable(names.join(", ").slice(0, 80));
    if (unknown.length > 0)
      return unknown.map(
        ({ key, piezoAxis }) => `The piezo controller has no axis ${piezoAxis}, only ${known}. Set ${key("channel")}.`,
      );

    const servos = await this.values("SVO?");
    const servoed = axes.filter((_, i) => servos[i] !== 0);
    if (servoed.length > 0) {
      if (homing) return [];
      return servoed.map(
        ({ name }) => `The piezo controller's own servo is on for ${name}. \`mprog home\` switches it off.`,
      );
    }

    const commanded = (await this.commanded()).map(
      (share, i) => axes[i].piezo.minVolts + share * (axes[i].piezo.maxVolts - axes[i].piezo.minVolts),
    );
    const channels = axes.map((axis) => String(axis.output));
    const actual = await this.values("VOL?", channels);
    return axes.flatMap(({ name, piezo, key }, i) => {
      if (Math.abs(actual[i] - commanded[i]) <= VOLTS_TOLERANCE * (piezo.maxVolts - piezo.minVolts)) return [];
      const [found, wanted] = [actual[i], commanded[i]].map((volts) => volts.toFixed(1));
      return `The ${name} piezo has ${found} V, where its open-loop value should give ${wanted} V. Check ${key("sva_range")} and ${key("output")}.`;
    });
  }

  async connect(): Promise<Device> {
    const { link } = this;
    // Half a line from an earlier program must not be completed into a command: this spoils it, and the error is read off.
    link.send(" ?\nERR?\n");
    await link.read(REPLY_SECONDS, "ERR?");
    await link.drain(0.02);
    this.syntax = await this.query("CSV?");
    if (!/^2(\.\d+)?\n$/.test(this.syntax))
      throw new Fault(
        "wrong-device",
        `Expected GCS 2.0 from ${link.name}, but it has "${printable(this.syntax.trim().slice(0, 40))}".`,
      );
    this.identity = printable((await this.query("*IDN?")).trim().slice(0, 120));
    return this;
  }

  private async values(mnemonic: string, names = this.axes.map((axis) => axis.piezoAxis)): Promise<number[]> {
    const frame = await this.query(`${mnemonic} ${names.join(" ")}`);
    const values = parseValues(frame, names);
    if (values) return values;
    throw this.link.garbled(frame, `the answer to ${mnemonic}`);
  }

  /** A refused query gets no reply, so after a silence the controller is asked why. */
  private async query(command: string): Promise<string> {
    const { link } = this;
    try {
      return await link.request(`${command}\n`, REPLY_SECONDS);
    } catch (error) {
      if (!(error instanceof Fault) || error.code !== "link-timeout") throw error;
      await link.drain(0);
      const reason = await link.request("ERR?\n", REPLY_SECONDS / 4).catch(() => "");
      if (/^\d+\n$/.test(reason)) this.judge(command, reason);
      throw error;
    }
  }

  private acknowledge(frame: string): boolean {
    const oldest = this.unanswered.shift();
    if (!oldest) return false;
    this.replySeconds = this.clock.now() - oldest.seconds;
    if (!oldest.isMarker) this.judge(oldest.command, frame);
    else if (frame !== this.syntax) throw this.link.garbled(frame, "the answer to CSV?");
    return true;
  }

  /** Takes the reply to the ERR? that followed a command. */
  private judge(command: string, frame: string): void {
    const { link } = this;
    if (!/^-?\d{1,6}\n$/.test(frame)) throw link.garbled(frame, `an error number for "${command}"`);
    const code = Number(frame);
    if (code === 0) return;
    const cause = ERRORS[code] ? ` (${ERRORS[code]})` : "";
    throw new Fault(
      HARDWARE_FAULTS.includes(code) ? "amplifier-fault" : "device-refused",
      `Error ${code}${cause} from ${link.name}, for "${command}".`,
    );
  }
}
