// Frames and deadlines on top of a port. Every wait here ends, and every buffer has a bound.
import { Fault } from "../../runtime/fault.js";
import { type Clock, sleep } from "../../runtime/clock.js";
import type { Port } from "./port.js";
import { printableBytes } from "./wire-text.js";

const MAX_UNREAD_FRAMES = 8192;

export interface Framing {
  /**
   * What ends a frame, which includes it, without the `g` or `y` flag. For a binary protocol, a function that gives the
   * length of the frame that starts these bytes, or undefined while too few have come to tell.
   */
  end: RegExp | ((bytes: string) => number | undefined);
  maxFrameBytes: number;
  /** Sees each frame as it arrives, and returns true to keep it from `read`. A Fault thrown here fails the link. */
  intercept?(frame: string): boolean;
}

/** Its faults are `link-timeout`, `link-lost` and `link-garbled`. */
export class Link {
  /** Until a driver sets it, nothing that arrives is kept. */
  framing: Framing = { end: /[^]+/, maxFrameBytes: Infinity, intercept: () => true };
  /** Sent on closing, however that comes about. */
  lastBytes = "";
  /** No read waits longer, whatever it asks for. */
  mostWaitSeconds = Infinity;
  readonly clock: Clock;
  /** The device and its port, for messages. */
  readonly name: string;
  private readonly port: Port;
  private cancelTimer = (): void => {};
  private turn: Promise<unknown> = Promise.resolve();
  private partial = "";
  private readonly unread: string[] = [];
  private wake: (() => void) | undefined;
  private failure: Fault | undefined;
  private loss: Fault | undefined;

  constructor(port: Port, clock: Clock, title: string) {
    this.port = port;
    this.clock = clock;
    this.name = `${title} on ${port.path}`;
    port.listen({
      data: (bytes) => this.receive(bytes),
      lost: (reason) => this.fail((this.loss = new Fault("link-lost", `Lost ${this.name}: ${reason}.`))),
    });
  }

  /** Calls `action` this often, until the link is closed. A link has one such timer. */
  every(seconds: number, action: () => void): void {
    this.cancelTimer = this.clock.after(seconds, () => {
      this.every(seconds, action);
      action();
    });
  }

  /** Runs the exchanges once all that were given before have ended. They must not call this themselves. */
  inTurn<Result>(exchanges: () => Promise<Result>): Promise<Result> {
    const result = this.turn.then(exchanges);
    this.turn = result.catch(() => {});
    return result;
  }

  /** Works after a failure too, so that a stop can still be sent. */
  send(bytes: string): void {
    this.port.write(bytes);
  }

  /** Throws if the link has failed. */
  check(): void {
    if (this.failure) throw this.failure;
  }

  /** The next frame. `asked` names the request in a time-out's message. One reader at a time. */
  async read(timeoutSeconds: number, asked = ""): Promise<string> {
    timeoutSeconds = Math.min(timeoutSeconds, this.mostWaitSeconds);
    if (this.unread.length === 0 && !this.failure) await this.arrival(timeoutSeconds);
    this.check();
    const frame = this.unread.shift();
    if (frame !== undefined) return frame;
    const what = asked ? `answer to ${quoted(asked.trim())}` : "data";
    const received = this.partial ? `, only ${quoted(this.partial)}` : "";
    const ms = Math.round(timeoutSeconds * 1000);
    // A late answer would be taken for that of the next request, so the link stays failed until `drain`.
    throw (this.failure = new Fault("link-timeout", `No ${what} from ${this.name} within ${ms} ms${received}.`));
  }

  async request(bytes: string, timeoutSeconds: number): Promise<string> {
    this.check();
    this.send(bytes);
    return this.read(timeoutSeconds, bytes);
  }

  /** For a driver's first exchanges, where silence or nonsense most likely means that something else is on the port. */
  async identifying<Result>(exchanges: () => Promise<Result>, hint = ""): Promise<Result> {
    try {
      return await exchanges();
    } catch (error) {
      if (!(error instanceof Fault) || !["link-timeout", "link-garbled"].includes(error.code)) throw error;
      const message = `${error.message} Is it off, is another device on that port, or is the baud rate wrong? ${hint}`;
      throw new Fault(error.code === "link-garbled" ? "wrong-device" : error.code, message.trim());
    }
  }

  /** Undefined if nothing answers, as with an address that no unit has. The link then works on. */
  async unlessSilent<Result>(exchanges: Promise<Result>): Promise<Result | undefined> {
    try {
      return await exchanges;
    } catch (error) {
      if (!(error instanceof Fault) || error.code !== "link-timeout") throw error;
      return void (await this.drain(0));
    }
  }

  /** The Fault for a frame that makes no sense. */
  garbled(frame: string, expected: string): Fault {
    return new Fault("link-garbled", `Expected ${expected} from ${this.name}, but got ${quoted(frame)}.`);
  }

  /** Discards all that has come and comes in the next `seconds`, and forgets any failure but a lost port. */
  async drain(seconds: number): Promise<void> {
    await sleep(this.clock, seconds);
    this.partial = "";
    this.unread.length = 0;
    this.failure = this.loss;
  }

  close(): Promise<void> {
    this.cancelTimer();
    if (this.lastBytes) this.send(this.lastBytes);
    return this.port.close();
  }

  private arrival(timeoutSeconds: number): Promise<void> {
    return new Promise((resolve) => {
      // After a stall of this process, timers run before input is read: give the input one more turn.
      let cancel = this.clock.after(timeoutSeconds, () => (cancel = this.clock.after(0, this.wake!)));
      this.wake = () => {
        cancel();
        this.wake = undefined;
        resolve();
      };
    });
  }

  private receive(bytes: string): void {
    const { end, maxFrameBytes } = this.framing;
    this.partial += bytes;
    let length = frameLength(end, this.partial);
    for (; length && length <= Math.min(maxFrameBytes, this.partial.length); length = frameLength(end, this.partial)) {
      const frame = this.partial.slice(0, length);
      this.partial = this.partial.slice(length);
      this.accept(frame);
    }
    if (Math.max(length ?? 0, this.partial.length) <= maxFrameBytes) return;
    this.fail(this.garbled(this.partial, `a reply of at most ${maxFrameBytes} bytes`));
    this.partial = "";
  }

  private accept(frame: string): void {
    try {
      if (this.framing.intercept?.(frame)) return;
    } catch (error) {
      if (!(error instanceof Fault)) throw error;
      return this.fail(error);
    }
    if (this.unread.length >= MAX_UNREAD_FRAMES) return this.fail(this.garbled(frame, "nothing more"));
    this.unread.push(frame);
    this.wake?.();
  }

  private fail(fault: Fault): void {
    this.failure ??= fault;
    this.wake?.();
  }
}

function frameLength(end: Framing["end"], bytes: string): number | undefined {
  if (typeof end === "function") return bytes ? end(bytes) : undefined;
  const match = end.exec(bytes);
  return match ? match.index + match[0].length : undefined;
}

function quoted(bytes: string): string {
  return `"${printableBytes(bytes.slice(0, 60))}${bytes.length > 60 ? "…" : ""}"`;
}
