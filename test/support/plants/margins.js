// Stability and margins of a controller on a plant's closed form, by Nyquist's criterion for several loops.
import { minus, over, piezoResponse, plus, times } from "./response.js";

const POINTS = 600;
const MOST_TURN_RAD = 0.15;
const angle = ([re, im]) => Math.atan2(im, re);
const size = ([re, im]) => Math.hypot(re, im);

function determinant([top, ...rest]) {
  if (rest.length === 0) return top[0];
  const terms = top.map((entry, i) => times(entry, determinant(rest.map((row) => row.toSpliced(i, 1)))));
  return terms.reduce((sum, term, i) => (i % 2 ? minus : plus)(sum, term));
}

/** Where a loop's curve crosses the negative real axis and the unit circle. */
function marginsOfCurve(curve) {
  let [gainMarginDb, phaseMarginDeg] = [Infinity, Infinity];
  curve.slice(1).forEach((to, i) => {
    const from = curve[i];
    const between = (a, b) => from.map((value, k) => value + ((to[k] - value) * a) / (a - b));
    if (from[1] > 0 !== to[1] > 0 && from[0] < 0 && to[0] < 0)
      gainMarginDb = Math.min(gainMarginDb, Math.abs(20 * Math.log10(size(between(from[1], to[1])))));
    if (size(from) > 1 !== size(to) > 1) {
      const lagRad = Math.abs(angle(between(size(from) - 1, size(to) - 1)));
      phaseMarginDeg = Math.min(phaseMarginDeg, 180 - (180 * lagRad) / Math.PI);
    }
  });
  return { gainMarginDb, phaseMarginDeg };
}

/**
 * `controller(hz)[piezo][axis]` is the volts on a piezo for a micrometre of an axis's error. `narrowHz` lists where it has
 * peaks that a grid could miss. The other options are those of `piezoResponse`. The margins are the least of any loop,
 * with the others closed.
 */
export function closedFormMargins(plant, controller, { narrowHz = [], periodSeconds = 2e-4, ...options } = {}) {
  const each = (make) => plant.axes.map((_, i) => make(i));
  const stage = each((moved) => each((mover) => piezoResponse(plant, { ...options, periodSeconds, moved, mover })));
  function at(hz) {
    const [gains, moves] = [controller(hz), stage.map((row) => row.map((response) => response(hz)))];
    const matrix = each((i) => each((j) => each((k) => times(moves[i][k], gains[k][j])).reduce(plus, [+(i === j), 0])));
    const whole = determinant(matrix);
    const without = (i) =>
      matrix.length > 1 ? determinant(matrix.toSpliced(i, 1).map((row) => row.toSpliced(i, 1))) : [1, 0];
    return { hz, whole, loops: each((i) => minus(over(whole, without(i)), [1, 0])) };
  }

  const grid = Array.from({ length: POINTS + 1 }, (_, i) => (0.49999 / periodSeconds) * 1e-6 ** ((i / POINTS) ** 2));
  const [first, ...later] = [...grid, ...narrowHz].sort((a, b) => a - b).map(at);
  const points = [first];
  // Each loop's integrators start it at a lag of up to half a turn. The whole is stable if it ends with none.
  const lags = first.loops.map((loop) => angle(plus(loop, [1, 0]))).map((rad) => (rad > 1 ? rad - 2 * Math.PI : rad));
  const lagRad = lags.reduce((sum, rad) => sum + rad);
  let rad = angle(first.whole) + 2 * Math.PI * Math.round((lagRad - angle(first.whole)) / (2 * Math.PI));
  function reach(to, halvings) {
    const from = points.at(-1);
    const turnRad = angle(over(to.whole, from.whole));
    const turns = [turnRad, ...each((i) => angle(over(to.loops[i], from.loops[i])))];
    if (halvings < 12 && turns.some((turn) => Math.abs(turn) > MOST_TURN_RAD)) {
      reach(at((from.hz + to.hz) / 2), halvings + 1);
      return reach(to, halvings + 1);
    }
    rad += turnRad;
    points.push(to);
  }
  for (const point of later) reach(point, 0);

  const margins = each((i) => marginsOfCurve(points.map(({ loops }) => loops[i])));
  return {
    stable: Math.abs(rad) < Math.PI / 2,
    gainMarginDb: Math.min(...margins.map((it) => it.gainMarginDb)),
    phaseMarginDeg: Math.min(...margins.map((it) => it.phaseMarginDeg)),
  };
}
