// From a directive's checked arguments to its records.
import { cutAsphere } from "../asphere.js";
import { readFormTable } from "../form-table.js";
import type { IrRecord, Mode, RecordOf } from "../ir.js";
import type { LensSurface } from "../lens/surface.js";
import { findCode } from "../reference/codes.js";
import { ASPHERE_ORDERS, FEATURES, FORBES_TERMS, MATERIALS, SETTLE_DEFAULTS } from "../reference/directives.js";
import { Refusal } from "../refusal.js";
import type { DirectiveStatement } from "../syntax/tree.js";
import { UNITS } from "../units.js";
import { type Call, readCall } from "./arguments.js";
import { AXIS_WORDS, type Block, POLAR_WORDS } from "./block.js";
import { setsMotionOnly } from "./check-block.js";
import { executeBlock } from "./execute.js";
import { emitMove, standingFeed } from "./moves.js";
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

type Unplaced<Record = IrRecord> = Record extends IrRecord ? Omit<Record, "sourceLine"> : never;
/** A builder may take for granted the arguments that the table calls required. */
type Builder = (call: Call & { numbers: Record<string, number> }, context: DirectiveContext) => Unplaced | undefined;

/** These belong to the whole machine, not to an axis. */
const WITHOUT_AXES = ["air", "thermal", "leveling", "cutting", "pulses", "form"];

const air: Builder = ({ directive, numbers }) => ({
  op: "air",
  model: directive.name === "enable edlen" ? "edlen" : "ciddor",
  celsius: numbers.temperature,
  pascals: numbers.pressure,
  humidityPercent: numbers.humidity,
});

/** By a directive's name, or else by its first word. */
const BUILDERS: Record<string, Builder> = {
  "enable edlen": air,
  "enable ciddor": air,
  "enable thermal": ({ numbers }) => ({ op: "thermal", expansionPerK: numbers.cte }),
  "enable lead": ({ axes, numbers }) => ({ op: "lead", axes, zeroHz: numbers.zero, poleHz: numbers.pole }),
  "enable notch": ({ axes, numbers }) => ({
    op: "notch",
    axes,
    frequencyHz: numbers.frequency,
    widthHz: numbers.width,
  }),
  "enable lowpass": ({ axes, numbers }) => ({ op: "lowpass", axes, cutoffHz: numbers.cutoff }),
  "enable pulses": ({ numbers, words }, { state }) => ({
    op: "pulses",
    number: state.scans++,
    output: words.output ?? numbers.output,
    everyMm: numbers.every,
    widthSeconds: numbers.width,
  }),
  enable: (call) => ({ op: "enable", feature: subject(call) as RecordOf<"enable">["feature"], axes: call.axes }),
  disable({ choice = "", axes }, { state }) {
    const feature = FEATURES[choice];
    if (axes && WITHOUT_AXES.includes(feature)) {
      throw new Refusal(
        "unknown-argument",
        `${choice} cannot be disabled for one axis.`,
        "It holds for all axes or for none. Without an axis, this line ends it for all.",
        axes[0],
      );
    }
    return feature === "form" ? (state.form = undefined) : { op: "disable", feature, axes };
  },
  "load form"({ text = "" }, context) {
    const path = pathOf(text);
    context.state.form = { path, table: readFormTable(context.readText(path), path) };
    return undefined;
  },
  load: (call) => ({
    op: "load",
    table: subject(call) as RecordOf<"load">["table"],
    axes: call.axes,
    path: pathOf(call.text ?? ""),
  }),
  "set mode": ({ choice }, { state }) => ({ op: "mode", mode: (state.mode = choice as Mode) }),
  "set limits"(call) {
    const { velocity, acceleration, jerk } = someOf(call);
    return {
      op: "limits",
      axes: call.axes,
      velocityMmPerS: velocity,
      accelerationMmPerS2: acceleration,
      jerkMmPerS3: jerk,
    };
  },
  "set handover"(call) {
    const { crawl, catchup } = someOf(call);
    return { op: "handover", axes: call.axes, crawlMmPerS: crawl, catchUpHz: catchup };
  },
  "set pid"(call) {
    const { kp, ki, kd, kii } = someOf(call);
    if (call.choice === "coarse" && kii !== undefined) {
      throw new Refusal(
        "unknown-argument",
        "The screw's loop has no kii.",
        "It takes kp, ki and kd; kii belongs to set pid fine.",
        "kii",
      );
    }
    return { op: "pid", axes: call.axes, loop: call.choice as "fine" | "coarse", kp, ki, kd, kii };
  },
  "set cutting": cutting,
  scan: scanRecord,
  settle({ axes, numbers }) {
    const { within = SETTLE_DEFAULTS.withinMm, for: forSeconds = SETTLE_DEFAULTS.forSeconds } = numbers;
    const { timeout = forSeconds + SETTLE_DEFAULTS.graceSeconds } = numbers;
    return { op: "settle", axes, withinMm: within, forSeconds, timeoutSeconds: timeout };
  },
  mark: ({ text = "" }) => ({ op: "mark", name: text.normalize("NFC") }),
  expect: (call) => ({
    op: "expect",
    metric: subject(call) as RecordOf<"expect">["metric"],
    axes: call.axes,
    limit: call.numbers["<="],
  }),
};

export function executeDirective(context: DirectiveContext, statement: DirectiveStatement): void {
  const call = readCall(context, statement);
  const { name } = call.directive;
  refuseInNurbs(context.state, name);
  if (name === "move") return move(context, statement, call.choice as Mode);
  if (name === "asphere") return asphere(context, call);
  const build = BUILDERS[name] ?? BUILDERS[name.split(" ")[0]];
  const built = build(call as Parameters<Builder>[0], context);
  if (!built) return;
  const record = Object.fromEntries(Object.entries(built).filter(([, value]) => value !== undefined));
  context.output.push({ ...record, sourceLine: context.sourceLine } as IrRecord);
}

/** A path typed on Windows means the same here. */
function pathOf(written: string): string {
  return written.replaceAll("\\", "/");
}

function subject({ directive }: Call): string {
  return directive.name.split(" ")[1];
}

function someOf({ directive, numbers }: Call): Call["numbers"] {
  if (Object.keys(numbers).length > 0) return numbers;
  throw new Refusal("missing-argument", `${directive.name} sets nothing.`, `For example: ${directive.example}`);
}

function cutting({ axes = ["Z"], numbers, words: { material } }: Parameters<Builder>[0]): Unplaced {
  const { ks, depth, feed, speed, diameter, efficiency } = numbers;
  if (axes.length > 1) throw new Refusal("conflicting-words", "One axis sets the depth of cut.", "Keep one.", axes[1]);
  if ((material === undefined) === (ks === undefined)) {
    const code = material ? "conflicting-words" : "missing-argument";
    const hint = "Name a material, or give its specific cutting force, as in ks=238kgf/mm2.";
    throw new Refusal(code, "set cutting takes either material= or ks=.", hint, "ks");
  }
  return {
    op: "cutting",
    axis: axes[0],
    specificForceMpa: material ? MATERIALS[material] : ks,
    depthMm: depth,
    feedMmPerRev: feed,
    speedMmPerS: speed,
    diameterMm: diameter,
    efficiency,
  };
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
    feed: numbers.feed === undefined ? standingFeed(state, "asphere") : numbers.feed * UNITS.time.min,
  };
  const [readLens, warn] = [context.readLens.bind(context), context.warn.bind(context)];
  const moves = cutAsphere(cut, { vertex: state.zero, form: state.form, sourceLine, readLens, warn });
  for (const record of moves) emitMove(context, record);
}
