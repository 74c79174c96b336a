import { PassThrough, pipeline } from "node:stream";
import type { Command } from "commander";
import { printable } from "../../lang/render.js";
import { connect } from "../../session/connect.js";
import { LINE_LIMITS, type LineOptions, serveLines } from "../../session/rpc-lines.js";
import { EXIT } from "../exit.js";
import { addSessionOptions, type SessionFlags, withConnectOptions } from "../session-options.js";
import { onStopSignal, throwUncaught } from "../signals.js";

const MOST_UNREAD_NOTE_BYTES = 2 ** 20;
/** Time for the last output to be read, before whatever a rig module has left running is ended. */
const LINGER_MS = 1000;

const EXAMPLES = `
Another program starts this, and speaks JSON-RPC 2.0 on its standard input and output, a message to a line.
The end of the input is a controlled stop. docs/serve.md lists the methods; docs/python.md has a client.

Examples:
  echo '{"jsonrpc": "2.0", "id": 1, "method": "status"}' | mprog serve
  mprog serve --machine lab.toml --simulate --fast
  mprog serve --machine lab.toml --yes --home`;

export function define(command: Command): void {
  addSessionOptions(command).addHelpText("after", EXAMPLES).action(serve);
}

async function serve(flags: SessionFlags): Promise<void> {
  const output = reserveStandardOutput();
  const exitSoon = (): void => void setTimeout(() => process.exit(), LINGER_MS).unref();
  const stop = new AbortController();
  const stopHoming = new AbortController();
  const stopListening = onStopSignal(() => [stop.abort(), stopHoming.abort()]);
  // The input is read from the start, so that a client's death is noticed during `--home` too.
  const input = new PassThrough({ highWaterMark: LINE_LIMITS.lineBytes });
  pipeline(process.stdin, input, () => stopHoming.abort());
  try {
    const ending = await withConnectOptions(flags, async (options) => {
      const session = await connect({ ...options, stopHoming: stopHoming.signal });
      return serveLines(session, { input, output, signal: stop.signal, unanswered });
    });
    throwUncaught();
    if (ending === "output-unread") {
      note("error: The client has stopped reading its replies, so the session has ended with a controlled stop.\n");
      process.exitCode = EXIT.usage;
    } else if (ending === "aborted") process.exitCode = EXIT.interrupted;
    if (process.exitCode) exitSoon();
  } finally {
    stopListening();
    input.destroy();
    if (output.writableLength > 0) output.write("", exitSoon);
    else exitSoon();
  }
}

function unanswered(method: string, message: string): void {
  note(`warning: A call of ${printable(method.slice(0, 40))} that had no id has failed: ${printable(message)}\n`);
}

/** What nobody reads must not fill the memory. */
function note(text: string | Uint8Array): void {
  if (process.stderr.writableLength < MOST_UNREAD_NOTE_BYTES) process.stderr.write(text);
}

/** From here on, what a rig module prints goes to standard error. */
function reserveStandardOutput(): LineOptions["output"] {
  const { stdout } = process;
  const write = stdout.write.bind(stdout);
  stdout.write = (text: string | Uint8Array, ...more: unknown[]) => {
    note(text);
    const done = more.at(-1);
    if (typeof done === "function") process.nextTick(done);
    return true;
  };
  return {
    write,
    on: stdout.on.bind(stdout),
    get writableLength() {
      return stdout.writableLength;
    },
  };
}
