// One controller of a chain. A setting never answers, and neither does a refused query, so TE is asked for the reason.
import { Fault } from "../../runtime/fault.js";
import type { Link } from "../link/link.js";
import { printableBytes } from "../link/wire-text.js";

const REPLY_SECONDS = 0.5;

const ERRORS: Record<string, string> = {
  A: "no such command",
  B: "the address is wrong",
  C: "a value is missing or out of range",
  D: "the command is not allowed",
  E: "it is homing already",
  F: "the stage's name is unknown",
  G: "the target is beyond its limits",
  H: "it is not homed",
  I: "it is being configured",
  J: "its motor is off",
  K: "the command is not allowed in the READY state",
  L: "it is homing",
  M: "it is moving",
  N: "the stage is beyond its limits",
  S: "its communication timed out",
  U: "its memory failed",
  V: "the command failed",
  W: "a stepper controller does not have this command",
  X: "a servo controller does not have this command",
};

export class Unit {
  readonly link: Link;
  readonly address: number;

  constructor(link: Link, address: number) {
    this.link = link;
    this.address = address;
  }

  /** What follows the echo of the address and the letters. `before` goes in the same write. */
  async ask(query: string, form = /^/, seconds = REPLY_SECONDS, before = ""): Promise<string> {
    const { link, address } = this;
    const echo = `${address}${query.replace("?", "")}`;
    const frame = await link.request(`${before}${address}${query}\r\n`, seconds);
    // One line at a time never fills its buffer, so XON and XOFF mean nothing.
    const line = frame.replaceAll("\x11", "").replaceAll("\x13", "");
    const value = line.slice(echo.length).trim();
    if (line.startsWith(echo) && form.test(value)) return value;
    throw link.garbled(frame, `the answer to ${address}${query}`);
  }

  async number(query: string): Promise<number> {
    return Number(await this.ask(query, /^[+-]?\d{1,12}(\.\d{0,20})?(e[+-]?\d{1,3})?$/i));
  }

  /** For what not every model knows. The error that it leaves is read off. */
  async ifKnown<Value>(asking: Promise<Value>): Promise<Value | undefined> {
    const value = await this.link.unlessSilent(asking);
    if (value === undefined) await this.ask("TE");
    return value;
  }

  /** Returns the error's letter if it is among those `excused`, and "@" for none. */
  async perform(command: string, excused = ""): Promise<string> {
    const line = `${this.address}${command}`;
    const letter = await this.ask("TE", /^[@-Z]$/, REPLY_SECONDS, `${line}\r\n`);
    if (`@${excused}`.includes(letter)) return letter;
    const reason = ERRORS[letter] ? ` (${ERRORS[letter]})` : "";
    throw new Fault("device-refused", `Error ${letter}${reason} from ${this.link.name}, for "${line}".`);
  }

  /** Its model and firmware. An error that an earlier program has left is read off. */
  async version(seconds = REPLY_SECONDS): Promise<string> {
    const version = await this.ask("VE", /^/, seconds);
    await this.ask("TE");
    return printableBytes(version.slice(0, 80));
  }
}

/** The controller on the cable has address 1. */
export function identify(link: Link): Promise<string> {
  link.framing = { end: /\n/, maxFrameBytes: 256 };
  return link.identifying(async () => {
    // Half a line from an earlier program must not take the address for more digits of its value.
    link.send("?\r\n");
    await link.drain(0.1);
    return new Unit(link, 1).version();
  }, "An SMC100 takes 57600 baud, and a CONEX 921600.");
}
