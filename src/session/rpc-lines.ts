// Serves a session to one client over a pair of streams, a message to a line.
import { isUtf8 } from "node:buffer";
import type { Readable, Writable } from "node:stream";
import { InputError } from "../lang/diagnostic.js";
import { errorReply, RPC_CODE, rpcHandler, type RpcOptions } from "./rpc.js";
import { notification, sessionMethods, subscription } from "./rpc-methods.js";
import type { Session } from "./types.js";

const MIB = 2 ** 20;

export const LINE_LIMITS = {
  lineBytes: 4 * MIB,
  /** Of the calls that have not been answered yet. */
  waitingCalls: 10_000,
  waitingBytes: 64 * MIB,
  /** With so much output unread, notifications are dropped; and with so much, the client counts as lost. */
  unreadForNotifications: 4 * MIB,
  unreadForReplies: 32 * MIB,
};

/** These wait for nothing, so they are taken however many others are waiting. */
const AT_ONCE = new Set(["machine", "status", "jog", "hold", "resume", "stop", "override", "subscribe"]);
/** A flood of lines holds up the servo for no longer than this and one line. */
const TURN_MS = 1;
const NEWLINE = 0x0a;
/** JSON leaves these as they are, and some readers end a line at them. */
const OTHER_LINE_ENDS = /[\x85\u2028\u2029]/g;

export type CloseReason = "end-of-input" | "output-closed" | "output-unread" | "aborted";

export interface LineOptions extends Pick<RpcOptions, "unanswered"> {
  input: Readable;
  output: Pick<Writable, "write" | "writableLength" | "on">;
  signal?: AbortSignal;
  limits?: typeof LINE_LIMITS;
}

/** However it ends, the session is closed, and the calls that were waiting have been answered. A bug is thrown after that. */
export async function serveLines(session: Session, options: LineOptions): Promise<CloseReason> {
  const { input, output, signal, unanswered, limits = LINE_LIMITS } = options;
  let ending: CloseReason | undefined;
  let bug: { error: unknown } | undefined;
  let closed: Promise<void> | undefined;
  function end(reason: CloseReason): void {
    if (ending) return;
    ending = reason;
    input.destroy();
    closed = session.close().catch(crashed);
  }
  function crashed(error: unknown): void {
    bug ??= { error };
    end("aborted");
  }

  const writer = boundedWriter(output, limits, end);
  const events = subscription(session, writer.notify);
  const waiting = { calls: 0, bytes: 0, replies: new Set<Promise<void>>() };
  function allow(method: string): void {
    if (AT_ONCE.has(method)) return;
    if (waiting.calls >= limits.waitingCalls || waiting.bytes >= limits.waitingBytes)
      throw new InputError("Too many calls are waiting.", "Wait for their replies, or put the lines in a program.");
    waiting.calls++;
  }
  const answer = rpcHandler(
    { ...sessionMethods(session), subscribe: events.subscribe },
    { allow, unanswered, crashed },
  );

  function take(line: Buffer | undefined): void {
    if (line === undefined) {
      const message = `A line may have at most ${limits.lineBytes} bytes. Save a long program, and run the file.`;
      return writer.reply(errorReply(RPC_CODE.request, message));
    }
    if (!isUtf8(line)) return writer.reply(errorReply(RPC_CODE.parse, "The line is not UTF-8."));
    const text = line.toString();
    if (text.startsWith("\uFEFF"))
      return writer.reply(
        errorReply(RPC_CODE.parse, "The line starts with a byte order mark. Send UTF-8 without one."),
      );
    const before = waiting.calls;
    const reply = answer(text);
    const [calls, bytes] = [waiting.calls - before, line.length];
    waiting.bytes += bytes;
    const sent = reply.then((text) => {
      waiting.calls -= calls;
      waiting.bytes -= bytes;
      waiting.replies.delete(sent);
      if (text !== undefined) writer.reply(text);
    });
    waiting.replies.add(sent);
  }

  if (signal?.aborted) end("aborted");
  signal?.addEventListener("abort", () => end("aborted"));
  let turnStartMs = performance.now();
  for await (const line of linesOf(input, limits.lineBytes)) {
    if (ending) break;
    take(line);
    // Either wait lets an answer that is ready go out before the next line is read, which keeps such answers in order.
    const isTurnOver = performance.now() - turnStartMs > TURN_MS;
    await new Promise((resolve) => (isTurnOver ? setImmediate(resolve) : process.nextTick(resolve)));
    if (isTurnOver) turnStartMs = performance.now();
  }
  end("end-of-input");
  await closed;
  await Promise.all(waiting.replies);
  events.choose([]);
  if (bug) throw bug.error;
  return ending!;
}

/** A line that is too long is not kept, and comes as `undefined`. An input that fails has ended. */
async function* linesOf(input: Readable, mostBytes: number): AsyncGenerator<Buffer | undefined> {
  let pieces: Buffer[] = [];
  let bytes = 0;
  function add(piece: Buffer): void {
    bytes += piece.length;
    if (bytes <= mostBytes) pieces.push(piece);
  }
  function finish(): Buffer | undefined {
    const line = bytes <= mostBytes ? Buffer.concat(pieces) : undefined;
    [pieces, bytes] = [[], 0];
    return line;
  }
  try {
    for await (const chunk of input as AsyncIterable<Buffer>) {
      let start = 0;
      for (let end; (end = chunk.indexOf(NEWLINE, start)) >= 0; start = end + 1) {
        add(chunk.subarray(start, end));
        yield finish();
      }
      add(chunk.subarray(start));
    }
  } catch {
    return;
  }
  if (bytes > 0) yield finish();
}

function escaped(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
}

/** It never waits for the client, whose `stop` must be heard even if it has ceased to read. */
function boundedWriter(
  output: LineOptions["output"],
  limits: typeof LINE_LIMITS,
  lose: (reason: CloseReason) => void,
): { reply: (text: string) => void; notify: (text: string) => void } {
  let isLost = false;
  let dropped = 0;
  /** One long reply, such as a scan's, takes time to read, and is not held against the client. */
  let longest = 0;
  function giveUp(reason: CloseReason): void {
    isLost = true;
    lose(reason);
  }
  function write(text: string): void {
    longest = output.writableLength === 0 ? text.length : Math.max(longest, text.length);
    if (!isLost) output.write(`${text.replace(OTHER_LINE_ENDS, escaped)}\n`);
  }
  function reportDropped(): void {
    if (dropped > 0) write(notification("dropped", { notifications: dropped }));
    dropped = 0;
  }
  output.on("error", () => giveUp("output-closed"));
  output.on("drain", reportDropped);
  return {
    reply(text) {
      if (output.writableLength - longest > limits.unreadForReplies) return giveUp("output-unread");
      reportDropped();
      write(text);
    },
    notify(text) {
      if (output.writableLength > limits.unreadForNotifications) return void dropped++;
      reportDropped();
      write(text);
    },
  };
}
