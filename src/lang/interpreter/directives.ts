// Runs a directive's line. Its definition makes the record, unless it moves the tool or reads a file at once.
import { cutAsphere } from "../asphere.js";
import { ASPHERE_ORDERS, FORBES_TERMS } from "../directives/asphere.js";
import { type Call, pathOf } from "../directives/definition.js";
import { readFormTable } from "../form-table.js";
import type { IrRecord, Mode, RecordOf } from "../ir.js";
import type { LensSurface } from "../lens/surface.js";
import { findCode } from "../reference/codes.js";
import { Refusal } from "../refusal.js";
import type { DirectiveStatement } from "../syntax/tree.js";
import { UNITS } from "../units.js";
import { readCall } from "./arguments.js";
import { AXIS_WORDS, type Block, POLAR_WORDS } from "./block.js";
import { setsMotionOnly } from "./check-block.js";
import { executeBlock } from "./execute.js";
import { emitMove, modalFeed } from "./moves.js";
import { readBlock } from "./read-block.js";
import type { SavedModes } from "./saved-modes.js";
import { scanRecord } from "./scans.js";
import { type Context, refuseInNurbs, refuseWithCutter } from "./state.js";

export interface DirectiveContext extends Context {
  readonly block: Block;
  readonly level: SavedModes;
  readText(path: string): string;
  readLens(path: string, surface: number | undefined): LensSurface;
}

export function executeDirective(context: DirectiveContext, statement: DirectiveStatement): void {
  const call = readCall(context, statement);
  const { name, op, record } = call.directive;
  refuseInNurbs(context.state, name);
  if (name === "move") return move(context, statement, call.choice as Mode);
  if (name === "asphere") return asphere(context, call);
  if (name === "load form") return loadForm(context, pathOf(call.text!));
  const fields = op === "scan" ? scanRecord(call, context) : record!(call, context.state);
  if (!fields) return;
  const given = Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== undefined));
  context.output.push({ op, ...given, sourceLine: context.sourceLine } as IrRecord);
}

function loadForm(context: DirectiveContext, path: string): void {
  context.state.form = { path, table: readFormTable(context.readText(path), path) };
}

/** A G1 with a mode of its own. It leaves G1 and its F in force. */
function move(context: DirectiveContext, { words }: DirectiveStatement, mode: Mode): void {
  const { block, output } = context;
  readBlock(context, words, block);
  const written = block.code("motion") ?? "G1";
  if (written !== "G1") {
    const hint = `Put set mode ${mode} before the ${written}, and set mode ${context.state.mode} after it.`;
    throw new Refusal("conflicting-words", `move is one straight feed, and takes no ${written}.`, hint, written);
  }
  if (!block.code("motion")) block.addCode(findCode("G", 1)!);
  const home = setsMotionOnly(block) ? block.code("non-modal") : undefined;
  const other = block.code("stop") ?? block.code("call") ?? block.code("compensation") ?? home;
  if (other) {
    const hint = `Give ${other} a line of its own.`;
    throw new Refusal("conflicting-words", `move is one straight feed, and takes no ${other}.`, hint, other);
  }
  if ((block.words & (AXIS_WORDS | POLAR_WORDS)) === 0) {
    throw new Refusal("missing-word", "move needs an axis word.", `Write it as in move ${mode} X1 F1mm/s.`);
  }
  refuseWithCutter(context.state, "move");
  executeBlock(context, block, context.level);
  (output.at(-1) as RecordOf<"line">).mode = mode;
}

function asphere(context: DirectiveContext, { text, numbers, words }: Call): void {
  const { state, sourceLine } = context;
  refuseWithCutter(state, "asphere");
  if (state.rotationDeg !== 0) {
    const message = "An asphere in a rotated work system lies in no plane of the machine.";
    throw new Refusal("unsupported-feature", message, "Cut it in a work system with the same vertex and no rotation.");
  }
  if (numbers.feed === undefined && state.inverseTime) {
    throw new Refusal("missing-argument", "In G93, asphere needs feed=.", "Add it, as in feed=1mm/s.");
  }
  /** Up to the last that is written, with 0 for those that are left out. */
  function series(letter: string, first: number, length: number): number[] {
    const terms = Array.from({ length }, (_, i) => numbers[`${letter}${first + i}`]);
    return terms.slice(0, terms.findLastIndex((term) => term !== undefined) + 1).map((term) => term || 0);
  }
  const cut = {
    path: text === undefined ? undefined : pathOf(text),
    surface: numbers.surface,
    radiusMm: numbers.radius,
    conic: numbers.conic,
    coefficients: series("a", 1, ASPHERE_ORDERS),
    forbes: words.forbes as "qbfs" | "qcon" | undefined,
    normRadiusMm: numbers.norm,
    forbesTermsMm: series("q", 0, FORBES_TERMS),
    shape: words.shape as "convex" | "concave" | undefined,
    fromMm: numbers.from,
    toMm: numbers.to,
    toolRadiusMm: numbers.tool ?? 0,
    feed: numbers.feed === undefined ? modalFeed(state, "asphere") : numbers.feed * UNITS.time.min,
  };
  const [readLens, warn] = [context.readLens.bind(context), context.warn.bind(context)];
  const moves = cutAsphere(cut, { vertex: state.zero, form: state.form, sourceLine, readLens, warn });
  for (const record of moves) emitMove(context, record);
}
