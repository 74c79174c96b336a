// The path as a program writes it, worked out without the planner's geometry.
import { departureMm } from "../../asphere/departures.js";

export const xyz = ({ x, y, z }) => [x, y, z];

/** A function that gives a point's distance from a move, or stops looking once it is under `enoughMm`. */
export function distanceFrom(from, record) {
  if (record.op === "arc") return distanceToCurve(arcPath(from, record));
  if (record.op === "spline") return distanceToBezier(record);
  if (record.op !== "asphere") return distanceToLine(from, xyz(record.to));
  const toSurface = distanceToCurve(surfacePath(record));
  return (p) => Math.abs(toSurface(p, 0) - record.toolRadiusMm);
}

function distanceToLine(from, to) {
  const [dx, dy, dz] = to.map((mm, i) => mm - from[i]);
  return (p) => {
    const [x, y, z] = [p[0] - from[0], p[1] - from[1], p[2] - from[2]];
    const t = Math.min(1, Math.max(0, (x * dx + y * dy + z * dz) / (dx * dx + dy * dy + dz * dz) || 0));
    return Math.sqrt((x - t * dx) ** 2 + (y - t * dy) ** 2 + (z - t * dz) ** 2);
  };
}

/** An arc as a function from 0..1 to a point. */
export function arcPath(from, record) {
  const [u, v, w] = { xy: [0, 1, 2], yz: [1, 2, 0], zx: [2, 0, 1] }[record.plane];
  const [to, center] = [xyz(record.to), xyz(record.center)];
  const polar = (p) => [Math.hypot(p[u] - center[u], p[v] - center[v]), Math.atan2(p[v] - center[v], p[u] - center[u])];
  const [[r0, a0], [r1, a1]] = [polar(from), polar(to)];
  const sign = Math.sign(record.turns);
  const part = (sign * (a1 - a0) + 4 * Math.PI) % (2 * Math.PI);
  const sweep = sign * (part + 2 * Math.PI * (Math.abs(record.turns) - (part * r1 < 1e-10 ? 0 : 1)));
  const point = [0, 0, 0];
  return (t) => {
    point[u] = center[u] + (r0 + t * (r1 - r0)) * Math.cos(a0 + t * sweep);
    point[v] = center[v] + (r0 + t * (r1 - r0)) * Math.sin(a0 + t * sweep);
    point[w] = from[w] + t * (to[w] - from[w]);
    return point;
  };
}

/** A rational Bézier curve, as its sum of Bernstein polynomials. */
export function bezierPath({ points, to }) {
  const degree = points.length - 1;
  return (t) => {
    let [x, y, sum, binomial] = [0, 0, 0, 1];
    for (let i = 0; i <= degree; binomial = (binomial * (degree - i)) / ++i) {
      const share = binomial * t ** i * (1 - t) ** (degree - i) * (points[i].weight ?? 1);
      x += share * points[i].x;
      y += share * points[i].y;
      sum += share;
    }
    return [x / sum, y / sum, to.z];
  };
}

/** Halves the control polygon, which holds the curve, wherever its box comes within `enoughMm` of the point. */
function distanceToBezier({ points, to }) {
  const whole = points.map(({ x, y, weight = 1 }) => [x * weight, y * weight, weight]);
  return (p, enoughMm) => {
    let best = Infinity;
    const search = (polygon, depth) => {
      const [xs, ys] = [0, 1].map((axis) => polygon.map((point) => point[axis] / point[2] - p[axis]));
      const gap = (values) => Math.max(0, Math.min(...values), -Math.max(...values));
      best = Math.min(best, Math.hypot(xs[0], ys[0], to.z - p[2]), Math.hypot(xs.at(-1), ys.at(-1), to.z - p[2]));
      if (best <= enoughMm || depth === 0 || Math.hypot(gap(xs), gap(ys)) > enoughMm) return;
      const [lower, upper] = [[], []];
      for (let row = polygon; row.length > 0; row = row.slice(1).map((b, i) => b.map((v, k) => (v + row[i][k]) / 2))) {
        lower.push(row[0]);
        upper.unshift(row.at(-1));
      }
      search(lower, depth - 1);
      search(upper, depth - 1);
    };
    search(whole, 50);
    return best;
  };
}

export function sagMm({ curvaturePerMm: c, conic, coefficients, departures = [] }, xMm) {
  let [sum, power] = [(c * xMm * xMm) / (1 + Math.sqrt(1 - (1 + conic) * c * c * xMm * xMm)), 1];
  for (const coefficient of coefficients) sum += coefficient * (power *= Math.abs(xMm));
  for (const departure of departures) sum += departureMm(departure, c, conic, Math.abs(xMm));
  return sum;
}

function surfacePath(record) {
  const { vertex, fromMm, toMm } = record;
  return (t) => {
    const xMm = fromMm + t * (toMm - fromMm);
    return [vertex.x + xMm, vertex.y, vertex.z + sagMm(record, xMm)];
  };
}

const SCAN_STEPS = 200;
const GOLDEN = (3 - Math.sqrt(5)) / 2;

/** Searches near the last answer first, so it is quickest for points that come in order. */
function distanceToCurve(path) {
  let t = 0;
  return (p, enoughMm) => {
    const distanceAt = (at) => {
      const q = path(at);
      return Math.sqrt((p[0] - q[0]) ** 2 + (p[1] - q[1]) ** 2 + (p[2] - q[2]) ** 2);
    };
    // Walks downhill to a bracket, and narrows it by golden sections.
    const descend = () => {
      let best = distanceAt(t);
      for (const step of [1 / SCAN_STEPS, -1 / SCAN_STEPS]) {
        while (t + step >= 0 && t + step <= 1 && distanceAt(t + step) < best) best = distanceAt((t += step));
      }
      let [low, high] = [Math.max(0, t - 1 / SCAN_STEPS), Math.min(1, t + 1 / SCAN_STEPS)];
      while (high - low > 1e-15 && best > enoughMm) {
        const trial = t + GOLDEN * (high - t > t - low ? high - t : low - t);
        const distance = distanceAt(trial);
        if (distance < best) {
          if (trial > t) low = t;
          else high = t;
          t = trial;
          best = distance;
        } else if (trial > t) high = trial;
        else low = trial;
      }
      return best;
    };
    let best = descend();
    // The turns of a tight helix lie close together, so the nearest may be another.
    for (let start = 0; start <= 8 && enoughMm > 0 && best > enoughMm; start++) {
      t = start / 8;
      best = Math.min(best, descend());
    }
    return best;
  };
}
