// A NURBS whose knots are evenly spaced, and repeated at both ends so that it starts and ends on a control point.
import type { ControlPoint } from "./spline.js";

type Weighted = Required<ControlPoint>;

/** The same curve as one rational Bézier curve from each knot to the next. Its degree is one less than `order`. */
export function bezierSpans(points: readonly Weighted[], order: number): Weighted[][] {
  const degree = order - 1;
  const count = points.length - degree;
  const knot = (index: number): number => Math.min(count, Math.max(0, index - degree));

  /** De Boor's construction with the span's far knot in `far` of its rounds, and its near knot in the rest. */
  function bezierPoint(span: number, far: number): Weighted {
    const row = points.slice(span, span + order);
    for (let round = 1; round <= degree; round++) {
      const at = round <= far ? span + 1 : span;
      for (let i = degree; i >= round; i--) {
        const [low, high] = [knot(span + i), knot(span + i + order - round)];
        row[i] = between(row[i - 1], row[i], (at - low) / (high - low));
      }
    }
    return row[degree];
  }

  const spans: Weighted[][] = [];
  for (let span = 0, start = points[0]; span < count; start = spans[span++][degree]) {
    spans.push(Array.from({ length: order }, (_, far) => (far === 0 ? start : bezierPoint(span, far))));
  }
  return spans;
}

/** It is exact at both ends, and where a point is repeated. */
function between(a: Weighted, b: Weighted, share: number): Weighted {
  if (share === 1) return b;
  const weight = a.weight + share * (b.weight - a.weight);
  const pull = (share * b.weight) / weight;
  return { x: a.x + pull * (b.x - a.x), y: a.y + pull * (b.y - a.y), weight };
}
