import { type Diagnostic, InputError } from "../lang/diagnostic.js";
import { printable, renderDiagnostic } from "../lang/render.js";
import { EXIT } from "./exit.js";

export type Colors = Record<"stdout" | "stderr", boolean>;

/** Text for standard error. Of those with the same `topic`, only the first is shown. */
interface Note {
  text: string;
  topic?: string;
}

export interface Held<Result> {
  result: Result;
  notes: Note[];
}

const topics = new Set<string>();
let holding: { notes: Note[]; colors: Colors } | undefined;

/** Keeps back the notes of work that is done ahead of its turn, or on a thread that has no terminal. */
export async function holdNotes<Result>(colors: Colors, work: () => Promise<Result>): Promise<Held<Result>> {
  const { notes } = (holding = { notes: [], colors });
  return { result: await work().finally(() => (holding = undefined)), notes };
}

export function showNote(text: string, topic?: string): void {
  if (holding) return void holding.notes.push({ text, topic });
  if (topic === undefined || !topics.has(topic)) process.stderr.write(text);
  if (topic !== undefined) topics.add(topic);
}

export function hasShown(topic: string): boolean {
  return topics.has(topic);
}

/** Whether a line on standard error can be redrawn. */
export function showsProgress(): boolean {
  return !holding && process.stderr.isTTY;
}

export function terminalColors(): Colors {
  return { stdout: hasColor(process.stdout), stderr: hasColor(process.stderr) };
}

/** A pipe has neither `isTTY` nor `hasColors`, whatever its type says. It gets colour only on request. */
export function hasColor(stream: NodeJS.WriteStream): boolean {
  if (holding) return holding.colors[stream === process.stdout ? "stdout" : "stderr"];
  return stream.isTTY ? stream.hasColors() : /^([1-3]|true)$/.test(process.env.FORCE_COLOR ?? "");
}

/** On standard error, each with its source line. */
export function showDiagnostics(diagnostics: readonly Diagnostic[]): void {
  const color = hasColor(process.stderr);
  for (const diagnostic of diagnostics) showNote(`${renderDiagnostic(diagnostic, { color })}\n\n`);
}

export function showInputError({
  diagnostics,
  message,
  hint,
}: Pick<InputError, "diagnostics" | "message" | "hint">): void {
  if (diagnostics.length > 0) showDiagnostics(diagnostics);
  else showNote(`error: ${printable(message)}\n  hint: ${printable(hint)}\n`);
}

/** Something could not be written, but the command goes on to give its result. Any other error is thrown again. */
export function showLoss(error: unknown): void {
  if (!(error instanceof InputError)) throw error;
  showInputError(error);
  process.exitCode = EXIT.usage;
}

/** Ends a command whose program has errors. */
export function refuseProgram(diagnostics: readonly Diagnostic[], format: "text" | "json"): void {
  if (format === "json") printJson({ ok: false, diagnostics });
  else showDiagnostics(diagnostics);
  process.exitCode = EXIT.program;
}

let printedJson = false;

export function printJson(document: unknown): void {
  process.stdout.write(`${JSON.stringify(document, null, 2)}\n`);
  printedJson = true;
}

/** Standard output has its one document. */
export function hasPrintedJson(): boolean {
  return printedJson;
}
