// A piezo's set points come at whatever instants the host's timers fire, so they are held against the logged series.

const SLACK_SECONDS = 1;
/** Of the span of all that were logged. */
const SLACK_SHARE = 0.05;
const NUMBER = /-?\d+(?:\.\d+)?/g;

const shapeOf = (key) => key.replace(NUMBER, "0");
const numbersOf = (key) => key.match(NUMBER).map(Number);

/** In a `closedLoop` only the form counts: a logged sensor does not answer the set points, so their integral drifts. */
export function setPointsOf(requests, closedLoop) {
  const allSeries = new Map();
  function seriesOf(shape) {
    const series = requests.filter(({ key }) => shapeOf(key) === shape);
    const rows = series.map(({ key }) => numbersOf(key));
    const bound = (end, i) => rows.reduce((most, row) => end(most, row[i]), rows[0][i]);
    const slacks = rows[0]?.map((_, i) => SLACK_SHARE * (bound(Math.max, i) - bound(Math.min, i)));
    return series.map((logged, n) => ({ logged, row: rows[n], before: rows[n - 1] ?? rows[n], slacks }));
  }

  return {
    /** The nearest in time that `fits`, which is `shifted` unless it is the nearest of all. */
    match(key, seconds) {
      const [shape, values] = [shapeOf(key), numbersOf(key)];
      if (!allSeries.has(shape)) allSeries.set(shape, seriesOf(shape));
      const away = ({ logged }) => Math.abs(logged.seconds - seconds);
      const nearest = (points) => points.reduce((best, each) => (away(each) < away(best) ? each : best), points[0]);
      const fits = ({ row, before, slacks }) =>
        values.every(
          (it, i) => it >= Math.min(row[i], before[i]) - slacks[i] && it <= Math.max(row[i], before[i]) + slacks[i],
        );
      const now = nearest(allSeries.get(shape));
      if (!now) return { logged: requests[0] };
      if (closedLoop || fits(now)) return { logged: now.logged, fits: true };
      const other = nearest(allSeries.get(shape).filter((each) => away(each) <= SLACK_SECONDS && fits(each)));
      return { logged: (other ?? now).logged, fits: other !== undefined, shifted: true };
    },
    unsent: () => requests.find(({ key }) => !allSeries.has(shapeOf(key))),
  };
}
