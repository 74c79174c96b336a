// Command lines and their answers. Checksums are on, so no damaged byte passes for a position or an acknowledgement.
import { byteSeconds, type PortSettings } from "../../machine/devices.js";
import { Fault } from "../../runtime/fault.js";
import type { Link } from "../link/link.js";

/** Ctrl-X discards a line that is half sent, and any answer. With no buffer open, what follows is obeyed at once. */
const FLUSH = "\x18CLOSE\r";
/** ACK ends an answer, checksums are on, a refusal has a number, and what programs send is marked with ^B. */
const FRAMING = "I3=2 I4=1 I6=1 I64=1";
/** A frame is a refusal; or a data line or an ACK, and its checksum, which can be any byte. */
// eslint-disable-next-line no-control-regex
const OUR_FRAMES = { end: /\x07[^\r]*\r|[\r\x06][^]/, intercept: (frame: string) => frame.startsWith("\x02") };
/** In every framing, a variable of one digit comes as that digit and a CR. */
const ANY_FRAMES = { end: /\d\r/, intercept: undefined };
const REPLY_SECONDS = 0.5;
/** Longer than a USB adapter holds bytes back. */
const QUIET_SECONDS = 0.04;
const LONGEST_LINE = 255;
const QUERIES_PER_LINE = 24;
const ATTEMPTS = 3;

const REFUSALS = [
  ...["", "a program is running", "a password is needed", "the data or the command is bad"],
  ...["a character was damaged", "no buffer is open", "the buffer is full", "another buffer is open"],
  ...["the MACRO link has failed", "the program's structure is wrong", "both limits of a motor are active"],
  ...["a move is still under way", "a motor is open-loop", "a motor is not activated"],
  ...["the coordinate system has no motors", "it points at no program", "the program is malformed"],
  ...["the motors have left the place where they stopped", "a motor is being phased", "moves are waiting"],
];

export async function openTerminal(link: Link, port: PortSettings): Promise<Terminal> {
  const terminal = new Terminal(link, port);
  await terminal.learnFraming();
  await terminal.synchronise();
  return terminal;
}

export class Terminal {
  readonly link: Link;
  readonly secondsPerByte: number;
  private markers = 0;

  constructor(link: Link, port: PortSettings) {
    [this.link, this.secondsPerByte] = [link, byteSeconds(port)];
    link.framing = { maxFrameBytes: 4096, ...ANY_FRAMES };
  }

  /** Sends a command that answers with no data. */
  async execute(command: string): Promise<void> {
    await this.ask(command, 0);
  }

  /** Like `execute`, but a refusal is returned. */
  async refusalOf(command: string): Promise<Fault | void> {
    return this.execute(command).catch((fault: Fault) =>
      fault.code === "device-refused" ? fault : Promise.reject(fault),
    );
  }

  /** Sends a command from any state of the link, and reads no answer. `persist` must follow. */
  interject(command: string): Promise<void> {
    return this.shout(`${FLUSH}${command}\r`);
  }

  /** Tries a few times to get through to the controller. The Fault is that of the last try, if all failed. */
  async persist(action: () => Promise<void>): Promise<Fault | undefined> {
    for (let attempt = 1; ; attempt++) {
      try {
        await this.synchronise();
        return void (await action());
      } catch (error) {
        if (!(error instanceof Fault)) throw error;
        if (attempt === ATTEMPTS || error.code === "link-lost") return error;
      }
    }
  }

  /** Sends a line, and returns the given number of data lines. */
  async ask(command: string, count: number): Promise<string[]> {
    const lines: string[] = [];
    const wrong = (): Fault => this.link.garbled(lines.join("\r"), `${count} lines in answer to "${command}"`);
    await this.list(command, (line) => {
      if (lines.push(line) > count) throw wrong();
    });
    if (lines.length < count) throw wrong();
    return lines;
  }

  /** One answer for each query, in as few lines as fit. */
  async askEach(queries: string[]): Promise<string[]> {
    const answers: string[] = [];
    for (let first = 0; first < queries.length; first += QUERIES_PER_LINE) {
      const some = queries.slice(first, first + QUERIES_PER_LINE);
      answers.push(...(await this.ask(some.join(" "), some.length)));
    }
    return answers;
  }

  /** Passes on each data line as it comes. `each` must throw when it has had enough, and `synchronise` follow. */
  async list(command: string, each: (line: string) => void): Promise<void> {
    const { link } = this;
    link.check();
    link.send(`${command}\r`);
    for (;;) {
      const frame = await link.read(this.replySeconds(command), command);
      if (frame.startsWith("\x07")) throw this.refusal(command, frame);
      const [body, sum] = [frame.slice(0, -1), frame.charCodeAt(frame.length - 1)];
      const sound = body === "\x06" ? sum === checksum(command) : sum === checksum(body) && /^[ -~]*\r$/.test(body);
      if (!sound) throw link.garbled(frame, `an answer to "${command}" with a right checksum`);
      if (body === "\x06") return;
      each(body.slice(0, -1));
    }
  }

  /** A number as the controller reports one: decimal or `$hex`, bare or after `name=`. */
  readonly number = (line: string): number => {
    const [, hex, decimal] =
      /^(?:[IMP]\d+=)?(?:\$([\dA-F]{1,12})|(-?(?:\d{1,16}(?:\.\d*)?|\.\d+)))$/.exec(line.trim()) ?? [];
    if (!hex && !decimal) throw this.link.garbled(line, "a number");
    return hex ? parseInt(hex, 16) : Number(decimal);
  };

  /** The 24-bit words of a status report. */
  words(line: string, count: number): number[] {
    if (line.length !== 6 * count || !/^[\dA-F]+$/.test(line)) throw this.link.garbled(line, `${6 * count} hex digits`);
    return Array.from({ length: count }, (_, word) => parseInt(line.slice(6 * word, 6 * word + 6), 16));
  }

  /** From any state, even after a reset: nothing is pending, no buffer is open, and the framing is ours. */
  async synchronise(): Promise<void> {
    await this.shout(FLUSH[0]);
    await this.shout(`CLOSE\r${FRAMING}\r`);
    // Older answers may still be on their way. This question's comes after them, and differs from the last two like it.
    const marker = `${"I3 ".repeat(this.markers++ % 3)}I4`;
    const end = new RegExp(String.raw`\r[^]\x06\x${checksum(marker).toString(16).padStart(2, "0")}`);
    Object.assign(this.link.framing, { end, intercept: undefined });
    await this.link.request(`${marker}\r`, this.replySeconds(marker));
    Object.assign(this.link.framing, OUR_FRAMES);
  }

  private replySeconds(command: string): number {
    return REPLY_SECONDS + (command.length + LONGEST_LINE) * this.secondsPerByte;
  }

  /** Sends bytes whose answer, if any, could come in any framing. */
  private async shout(bytes: string): Promise<void> {
    this.link.send(bytes);
    await this.link.drain(QUIET_SECONDS + (bytes.length + 16) * this.secondsPerByte);
  }

  async learnFraming(): Promise<void> {
    const names = FRAMING.split(" ").map((assignment) => assignment.split("=")[0]);
    await this.shout(FLUSH);
    this.link.send(`${names.join(" ")}\r`);
    const found: string[] = [];
    for (const name of names) {
      const frame = await this.link.read(this.replySeconds(""), name).catch(explainSilence);
      if (!/(?<!ERR\d\d)[0-3]\r$/.test(frame)) throw this.link.garbled(frame, `the value of ${name}`);
      found.push(`${name}=${frame.at(-2)}`);
    }
    // Other hosts of this controller expect the framing that it had. The answer comes in that framing, unread.
    this.link.lastBytes = `${FLUSH}${found.join(" ")}\r`;
  }

  private refusal(command: string, frame: string): Fault {
    const [code] = /(?<=^.)ERR\d{3}(?=\r$)/.exec(frame) ?? [];
    if (!code) return this.link.garbled(frame, `an answer to "${command}"`);
    const reason = REFUSALS[Number(code.slice(3))] || "no reason is known for it";
    return new Fault("device-refused", `The PMAC refused "${command}" with ${code}: ${reason}.`);
  }
}

function explainSilence(error: unknown): never {
  if (error instanceof Fault && error.code === "link-timeout")
    error.message += " Check the cable, the baud rate (I54) and the handshake (I1).";
  throw error;
}

function checksum(text: string): number {
  let sum = 0;
  for (let i = 0; i < text.length; i++) sum += text.charCodeAt(i);
  return sum % 256;
}
