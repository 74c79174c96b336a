import { Command, CommanderError } from "commander";
import packageJson from "../../package.json" with { type: "json" };
import { InputError } from "../lang/diagnostic.js";
import { fileError } from "../lang/file-error.js";
import { Fault } from "../runtime/fault.js";
import { EXIT, Interrupted } from "./exit.js";
import { showInternalError } from "./internal-error.js";
import { stopOnUncaught, throwUncaught } from "./signals.js";
import { showInputError } from "./terminal.js";

/** Time for the output to drain, before a process that a failure has left something running in is ended. */
const LINGER_MS = 1000;

/** What each file in `commands/` exports. It sets `process.exitCode`; an InputError that it throws gives status 2. */
interface CommandModule {
  define(command: Command): void;
}

const COMMANDS: Record<string, string> = {
  run: "Check a program, then run it on the machine",
  "dry-run": "Run programs on a simulation of the machine",
  serve: "Let another program command the stage, over JSON-RPC",
  console: "Jog the stage and run programs from a page in your browser",
  lint: "Check programs for mistakes, moving nothing",
  compile: "Print a program's moves and settings as JSON lines",
  fmt: "Format programs",
  explain: "Describe a lint rule, a directive or a code",
  init: "Start a project",
  lsp: "Give an editor its checks and completion (a language server)",
  air: "Compute the refractive index of air",
  commission: "Measure a stage, and write its machine file and simulation",
  calibrate: "Turn measurements into compensation tables",
  tune: "Analyse, measure and propose servo gains",
  learn: "Repeat a program, and learn corrections for its errors",
  ports: "List serial ports",
  check: "Identify the machine's devices, moving nothing",
  home: "Home the machine",
  emulate: "Imitate the machine's devices on serial ports",
};

async function main(words: string[]): Promise<void> {
  const mprog = new Command("mprog").description(packageJson.description).version(packageJson.version).exitOverride();
  const chosen = words[0] === "help" ? words[1] : words[0];
  // Only the chosen command's code is loaded. With none chosen, the list is for help and for "did you mean".
  for (const name of Object.hasOwn(COMMANDS, chosen) ? [chosen] : Object.keys(COMMANDS)) {
    const command = mprog.command(name).description(COMMANDS[name]);
    if (name === chosen) ((await import(`./commands/${name}.ts`)) as CommandModule).define(command);
  }
  pointToHelp(mprog, "mprog");
  await mprog.parseAsync(words, { from: "user" });
  throwUncaught();
}

function pointToHelp(command: Command, words: string): void {
  command.showHelpAfterError(`  hint: See \`${words} --help\`.`);
  for (const subcommand of command.commands) pointToHelp(subcommand, `${words} ${subcommand.name()}`);
}

function explain(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? EXIT.ok : EXIT.usage;
  if (error instanceof Interrupted) {
    process.stderr.write(`Interrupted, after a controlled stop. ${error.message}\n`);
    return EXIT.interrupted;
  }
  if (error instanceof Fault) {
    process.stderr.write(`fault[${error.code}]: ${error.message}\n`);
    return EXIT.fault;
  }
  if (error instanceof InputError) {
    showInputError(error);
    return EXIT.usage;
  }
  showInternalError(error, packageJson.version, process.argv.slice(2));
  return EXIT.internal;
}

let state: "running" | "ended" | "crashed" = "running";

function end(error: unknown): void {
  if (state === "crashed") return;
  process.exitCode = explain(error);
  state = process.exitCode === EXIT.internal ? "crashed" : "ended";
  if (state === "crashed") setTimeout(() => process.exit(), LINGER_MS).unref();
}

// A reader that has seen enough, as `head` does, is no error, and must not end a run in mid-move.
for (const stream of [process.stdout, process.stderr]) {
  stream.on("error", (error: NodeJS.ErrnoException) => {
    if (error.code === "EPIPE") return;
    if (stream === process.stdout) process.exitCode = explain(fileError("write", "standard output", error));
  });
}

stopOnUncaught((error) => {
  end(error);
  process.exit();
});

// Node ends with status 0 when nothing is left to wait for, even in the middle of a command.
process.on("beforeExit", () => {
  if (state === "running") end(new Error("The command was left waiting for something that can never come."));
});

main(process.argv.slice(2)).then(() => (state = "ended"), end);
