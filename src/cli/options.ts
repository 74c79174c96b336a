// The options that several commands have. Each is declared here alone, so it reads and behaves the same in all of them.
import { type Command, InvalidArgumentError, Option } from "commander";
import { LIMITS } from "../lang/limits.js";
import { wholeNumber } from "./run-options.js";

function parseSteps(text: string): number {
  const steps = Number(text);
  if (Number.isSafeInteger(steps) && steps > 0) return steps;
  throw new InvalidArgumentError("Give a whole number above zero, such as 50000000 or 5e7.");
}

function captureName(text: string): string {
  if (/\.(csv|h5|hdf5|nxs)$/i.test(text)) return text;
  throw new InvalidArgumentError("End the name in .csv, or in .h5 for NeXus HDF5.");
}

const OPTIONS = {
  machine: ["--machine <file>", "the file that describes the machine (default: the nearest mprog.toml)"],
  offsets: ["--offsets <file>", "start with the work offsets that a session saved in this file"],
  blockDelete: ["--block-delete", "skip the lines that start with /"],
  maxSteps: [
    "--max-steps <n>",
    `give up after this many lines in loops and calls (default: ${LIMITS.steps})`,
    parseSteps,
  ],
  rig: ["--rig <module>", "move your own hardware through this JavaScript module"],
  yes: ["-y, --yes", "agree that real hardware may move, without being asked"],
  home: ["--home", "home the devices first"],
  wireLog: ["--wire-log <file>", "write every byte to and from the devices in this file"],
  seed: ["--seed <n>", "the same seed gives the same simulated noise (default: 1)", wholeNumber(0, 2 ** 32 - 1)],
  trace: ["--trace <file.csv>", "write the positions and voltages of every servo tick"],
  traceEvery: ["--trace-every <n>", "keep only every nth row of the trace", wholeNumber(1)],
  capture: ["--capture <file.csv|file.h5>", "write a row for each point of a scan, and for each pulse", captureName],
  report: ["--report <file.html>", "write a page of plots, to open in a browser"],
} satisfies Record<string, Declared>;

type Declared = [flags: string, help: string, parse?: (text: string) => unknown];

export const PROGRAM_OPTIONS = ["machine", "offsets", "blockDelete", "maxSteps"] as const;
export const RIG_OPTIONS = ["rig", "yes", "home", "wireLog", "seed"] as const;
export const RECORDING_OPTIONS = ["trace", "traceEvery", "report", "capture"] as const;

/** `help` is for a command in which the option means more than it does in the others. */
export function sharedOption(name: keyof typeof OPTIONS, help?: string): Option {
  const [flags, usualHelp, parse]: Declared = OPTIONS[name];
  const option = new Option(flags, help ?? usualHelp);
  return parse ? option.argParser(parse) : option;
}

export function formatOption(formats: readonly string[] = ["text", "json"]): Option {
  return new Option("--format <format>", "how to print the result").choices(formats).default("text");
}

/** `product` is what the command makes. */
export function outputOption(product: string, file = "file"): Option {
  return new Option(`-o, --output <${file}>`, `where to write ${product}`);
}

export function addOptions(command: Command, ...options: (keyof typeof OPTIONS | Option)[]): Command {
  for (const option of options) command.addOption(typeof option === "string" ? sharedOption(option) : option);
  return command;
}
