// Canned cycles. Levels are kept in the program's own units, so that rounding decides the last peck as in LinuxCNC.
import type { Point } from "../ir.js";
import { LIMITS } from "../limits.js";
import { Refusal } from "../refusal.js";
import { AXIS_WORDS, type Block, L, LETTERS, P, POLAR_WORDS, Q, R } from "./block.js";
import { invalidWord, required, wholeWord } from "./check-block.js";
import { targetOf, toWork } from "./coordinates.js";
import { dwellSeconds, setPath, setSpindle } from "./events.js";
import { emitMove, modalFeed } from "./moves.js";
import { AXIS_WORD, type Context, type CycleWords, refuseRotated, refuseWithCutter } from "./state.js";

/** How far a peck backs off, or how near to the last depth the drill comes back at speed. */
const PECK_CLEARANCE_MM = 0.254;
/** A level that has been through the offsets and back may be this far from the number that gave it. */
const SAME_LEVEL = 1e-11;

interface Hole extends CycleWords {
  /** The level that the tool leaves at. */
  clear: number;
  /** `PECK_CLEARANCE_MM`, in the program's units. */
  clearance: number;
  feed(level: number): void;
  rapid(level: number, over?: Point): void;
  dwell(): void;
}

/** What each cycle does from the plane R on. All end with a rapid to the clear level, unless they are there. */
const CYCLES: Record<string, (hole: Hole, context: Context) => void> = {
  G73: (hole) => peck(hole, false),
  G81: (hole) => hole.feed(hole.depth),
  G82(hole) {
    hole.feed(hole.depth);
    hole.dwell();
  },
  G83: (hole) => peck(hole, true),
  G85(hole) {
    hole.feed(hole.depth);
    hole.feed(hole.retract);
  },
  G86(hole, context) {
    const { spindle } = context.state;
    if (spindle === "off")
      throw new Refusal("wrong-mode", "G86 needs a turning spindle.", "Start it with M3 or M4.", "G86");
    CYCLES.G82(hole, context);
    setSpindle(context, "off");
    hole.rapid(hole.clear);
    setSpindle(context, spindle);
  },
  G89(hole, context) {
    CYCLES.G82(hole, context);
    hole.feed(hole.clear);
  },
};

function peck(hole: Hole, leaves: boolean): void {
  for (let level = hole.retract - hole.peck; level > hole.depth; level -= hole.peck) {
    hole.feed(level);
    if (leaves) hole.rapid(hole.retract);
    hole.rapid(level + hole.clearance);
  }
  hole.feed(hole.depth);
}

export function runCycle(context: Context, block: Block, code: string): void {
  const { state } = context;
  const { path, plane, incremental } = state;
  const now = toWork(state, state)[plane.normal] / state.unitMm;
  const words = readWords(context, block, code, now);
  const retract = incremental ? words.retract + words.startLevel : words.retract;
  const depth = incremental ? retract + words.depth : words.depth;
  if (retract < depth) {
    const message = `The plane R, at ${retract}, lies below the hole's bottom, at ${depth}.`;
    throw new Refusal("invalid-value", message, "R is where the feed begins; put it above the bottom.", "R");
  }
  const clear = state.retractToR ? retract : Math.max(words.startLevel, retract);
  const hole = makeHole(context, code, { ...words, retract, depth }, clear);
  state.cycle = words;

  const raised = words.startLevel < retract - SAME_LEVEL;
  if (raised) hole.rapid(retract);
  // Blending would round off the hole's bottom.
  if (path.control === "blend") setPath(context, { control: "exact-path" });
  block.words &= ~(1 << AXIS_WORD[plane.normal]);
  for (let i = 0, count = wholeWord(block, L, 1) ?? 1; i < count; i++) {
    const above = i === 0 && !raised && now > retract ? now : clear;
    hole.rapid(above, targetOf(state, block));
    hole.rapid(retract);
    CYCLES[code](hole, context);
    hole.rapid(clear);
  }
  if (path.control === "blend") setPath(context, path);
}

function readWords(context: Context, block: Block, code: string, level: number): CycleWords {
  const { state } = context;
  refuseWithCutter(state, code);
  if (state.inverseTime) {
    const hint = "Put G94 before it, and give F as a length per minute.";
    throw new Refusal("wrong-mode", `${code} cannot be used in G93.`, hint, code);
  }
  if (state.plane.name !== "xy") {
    refuseRotated(state, `${state.plane.code} cycles in a rotated work system follow no axis of the machine.`, code);
  }
  const down = AXIS_WORD[state.plane.normal];
  if ((block.words & (AXIS_WORDS | POLAR_WORDS)) === 0) required(block, down, code, "or another axis word");

  const last = state.motion === code ? state.cycle : undefined;
  const word = (letter: number, kept: number | undefined, meaning: string): number =>
    block.get(letter) ?? kept ?? required(block, letter, code, meaning);
  const pecks = code === "G73" || code === "G83";
  const dwells = code === "G82" || code === "G86" || code === "G89";
  const peck = pecks ? word(Q, last?.peck, "the depth of a peck") : 0;
  if (pecks && peck <= 0) throw invalidWord(block, Q, "a depth above zero");
  return {
    depth: word(down, last?.depth, `the ${LETTERS[down]} of the hole's bottom`),
    retract: word(R, last?.retract, "the level at which the feed begins"),
    peck,
    dwellSeconds: dwells && (block.has(P) || !last) ? dwellSeconds(context, block, code) : (last?.dwellSeconds ?? 0),
    startLevel: state.cycle?.startLevel ?? level,
  };
}

function makeHole(context: Context, code: string, words: CycleWords, clear: number): Hole {
  const { state, output, sourceLine } = context;
  const { normal } = state.plane;
  const feed = modalFeed(state, code);
  let moves = 0;
  const place = (level: number, { x, y, z }: Point): Point => {
    if (++moves > LIMITS.movesInCycle) {
      const message = `The cycle takes more than ${LIMITS.movesInCycle} moves.`;
      throw new Refusal("limit-exceeded", message, "Check Q and L, or split it into several lines.", code);
    }
    const to = { x, y, z };
    to[normal] = level * state.unitMm + state.zero[normal];
    return to;
  };
  return {
    ...words,
    clear,
    clearance: PECK_CLEARANCE_MM / state.unitMm,
    feed: (level) => emitMove(context, { op: "line", to: place(level, state), feed, sourceLine }),
    rapid(level, over = state) {
      const to = place(level, over);
      const moving = to.x !== state.x || to.y !== state.y || to.z !== state.z || state.offPath;
      if (moving) emitMove(context, { op: "rapid", to, sourceLine });
    },
    dwell: () => void output.push({ op: "dwell", seconds: words.dwellSeconds, sourceLine }),
  };
}
