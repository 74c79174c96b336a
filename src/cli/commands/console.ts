import type { Command } from "commander";
import { openConsole } from "../../console/console.js";
import { printable } from "../../lang/render.js";
import { ranOnName } from "../../report/wording.js";
import { connect } from "../../session/connect.js";
import type { InspectedSession } from "../../session/inspection.js";
import { wholeNumber } from "../run-options.js";
import { addSessionOptions, type SessionFlags, withConnectOptions } from "../session-options.js";
import { onStopSignal, throwUncaught } from "../signals.js";

const EXAMPLES = `
It prints an address to open in a browser on this computer, and runs until Ctrl-C.
The working folder is the project: the page can use no file outside it.

Examples:
  mprog console
  mprog console --machine lab.toml --simulate
  mprog console --machine lab.toml --yes --home --offsets offsets.toml`;

export function define(command: Command): void {
  addSessionOptions(command)
    .option("--port <n>", "listen on this port of 127.0.0.1 (default: any free one)", wholeNumber(0, 65_535))
    .addHelpText("after", EXAMPLES)
    .action(run);
}

async function run(flags: SessionFlags & { port?: number }): Promise<void> {
  let end!: (crash?: { error: unknown }) => void;
  const ended = new Promise<{ error: unknown } | undefined>((resolve) => (end = resolve));

  async function serve(session: InspectedSession): Promise<void> {
    const page = await openConsole(session, { folder: ".", port: flags.port, crashed: (error) => end({ error }) });
    const { machine } = session;
    process.stdout.write(`Console of ${printable(machine.name)}, on ${ranOnName(machine)}. Open this address:\n\n`);
    process.stdout.write(
      `  ${page.url}\n\nWhoever has it can move the stage. Ctrl-C stops the stage and ends the console.\n`,
    );
    const crash = await ended;
    await page.close();
    if (crash) throw crash.error;
  }

  const stopListening = onStopSignal(() => end());
  try {
    await withConnectOptions(flags, async (options) => {
      const session = await connect(options);
      await serve(session).finally(() => session.close());
    });
    throwUncaught();
  } finally {
    stopListening();
  }
}
