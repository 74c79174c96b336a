// The MCS2's text commands. Only a query answers, with a bare value; what fails goes to a queue of errors.
import { Fault } from "../../runtime/fault.js";
import type { Link } from "../link/link.js";
import { printableBytes } from "../link/wire-text.js";

const REPLY_SECONDS = 0.5;
const MAX_STALE_REPLIES = 64;
const SERIAL = ":DEV:SNUM?";
const COUNT = ":SYST:ERR:COUN?";

export class Scpi {
  readonly link: Link;
  private serial = "";
  /** False after an exchange has failed, when a late answer could be taken for the next. */
  private inStep = true;

  constructor(link: Link) {
    this.link = link;
  }

  /** Returns its serial number, and empties the queue of errors. */
  identify(): Promise<string> {
    const { link } = this;
    link.framing = { end: /\n/, maxFrameBytes: 256 };
    return link.identifying(async () => {
      // This spoils half a line from an earlier program.
      link.send(" ?\r\n");
      this.serial = await this.ask(SERIAL, /^"?MCS2.*$/);
      await this.errors(await this.number(COUNT));
      return printableBytes(this.serial.replaceAll('"', ""));
    }, "An MCS2 listens on TCP port 55551, to one program at a time.");
  }

  /** `before` goes in the same write. */
  async ask(query: string, form: RegExp, before = ""): Promise<string> {
    const { link, inStep } = this;
    link.check();
    this.inStep = false;
    // No other answer looks like the serial number, so all that comes before that is late.
    link.send(`${before}${inStep ? "" : `${SERIAL}\r\n`}${query}\r\n`);
    for (let late = 0; !inStep && (await link.read(REPLY_SECONDS, SERIAL)).trim() !== this.serial; late++)
      if (late > MAX_STALE_REPLIES) throw link.garbled("…", "its serial number");
    const frame = await link.read(REPLY_SECONDS, query);
    const value = frame.replace(/\r\n$/, "");
    if (!form.test(value)) throw link.garbled(frame, `the answer to ${query}`);
    this.inStep = true;
    return value;
  }

  async number(query: string, before = ""): Promise<number> {
    return Number(await this.ask(query, /^-?\d{1,15}$/, before));
  }

  /** A query that fails is silent, so the queue is asked why. */
  async get(query: string): Promise<number> {
    try {
      return await this.number(query);
    } catch (error) {
      if (!(error instanceof Fault) || error.code !== "link-timeout") throw error;
      await this.link.drain(0);
      await this.link.unlessSilent(this.judge(query));
      throw error;
    }
  }

  perform(command: string): Promise<void> {
    return this.judge(command, `${command}\r\n`);
  }

  private async judge(command: string, before = ""): Promise<void> {
    const errors = await this.errors(await this.number(COUNT, before));
    if (errors.length > 0)
      throw new Fault("device-refused", `Error ${errors.join(" and ")} from ${this.link.name}, for "${command}".`);
  }

  private async errors(count: number): Promise<string[]> {
    const errors: string[] = [];
    while (errors.length < Math.min(count, MAX_STALE_REPLIES))
      errors.push(printableBytes(await this.ask(":SYST:ERR?", /^-?\d+,.*$/)).replace(/, ?"?(.*?)"?$/, " ($1)"));
    return errors;
  }
}
