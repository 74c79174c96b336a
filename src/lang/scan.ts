// What a scan may ask for on any machine. Source and IR are both held to this.
import type { RecordOf } from "./ir.js";
import { Refusal } from "./refusal.js";

export type Scan = RecordOf<"scan">;
type Pattern = Exclude<Scan["pattern"], { kind: "points" }>;

const MOST_POINTS = 1e9;

/** Each point of a spiral stands for a square of the spacing, so the disc holds as many as that goes into it. */
export function pointsOf(pattern: Pattern): number {
  if (pattern.kind === "line") return pattern.points;
  if (pattern.kind === "grid") return pattern.columns * pattern.rows;
  return Math.floor(Math.PI * (pattern.radiusMm / pattern.spacingMm) ** 2) + 1;
}

export function checkScan({ pattern, motion, withinMm, forSeconds }: Scan): void {
  const flies = motion === "fly";
  if (flies && (withinMm ?? forSeconds) !== undefined) {
    const word = withinMm === undefined ? "for" : "within";
    const hint = `Take ${word}= out. To hold the points to a tolerance, write expect points after the scan.`;
    throw new Refusal("conflicting-words", "A fly scan never stops to settle.", hint, word);
  }
  if (pattern.kind === "points") {
    if (flies) cannotFly("scattered points: it would have to turn on each", "motion");
    return;
  }
  if (pattern.kind !== "line" && pattern.axes[0] === pattern.axes[1]) {
    throw new Refusal("invalid-value", `A ${pattern.kind} needs two different axes.`, "Name two, as in X Y.");
  }
  if (pointsOf(pattern) > MOST_POINTS) {
    const message = `The scan has more than ${MOST_POINTS.toExponential()} points.`;
    throw new Refusal("invalid-value", message, "Check the numbers and their units.");
  }
  if (pattern.kind === "spiral") {
    if (flies) cannotFly("a spiral: the turn at its centre is too tight for a constant speed", "motion");
  } else if (pattern.kind === "line") checkSide("points", pattern.points, "length", pattern.lengthMm, flies);
  else {
    checkSide("columns", pattern.columns, "width", pattern.widthMm, flies);
    checkSide("rows", pattern.rows, "height", pattern.heightMm, false);
  }
}

function checkSide(countName: string, count: number, sizeName: string, sizeMm: number, flies: boolean): void {
  if (!Number.isInteger(count) || count < 1) {
    const message = `${countName} is ${count}, but must be a whole number from 1.`;
    throw new Refusal(
      "invalid-value",
      message,
      "It is a number of points. Use ROUND[…] to make a computed value whole.",
      countName,
    );
  }
  if (count === 1 && sizeMm !== 0) {
    const message = `With ${countName}=1 the first point is the last, so there can be no ${sizeName}.`;
    throw new Refusal("conflicting-words", message, `Write ${sizeName}=0mm, or raise ${countName}.`, sizeName);
  }
  if (flies && sizeMm === 0)
    cannotFly(`a row with no ${sizeName}: the distance between points sets the speed`, sizeName);
}

function cannotFly(through: string, word: string): never {
  throw new Refusal("unsupported-feature", `The tool cannot fly through ${through}.`, "Use motion=step.", word);
}
