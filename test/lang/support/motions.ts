const NANOMETRE = 1e-6;

/** The records that move or wait. Straight moves and dwells of no length are left out, as they do nothing. */
function motionsOf(records) {
  let at = { x: 0, y: 0, z: 0 };
  return records.filter((record) => {
    if (record.op === "dwell") return record.seconds > 0;
    if (!record.to) return false;
    const from = at;
    at = record.to;
    return record.op === "arc" || Math.hypot(at.x - from.x, at.y - from.y, at.z - from.z) > NANOMETRE / 10;
  });
}

function agrees(want, got) {
  if (typeof want === "object") return Object.keys(want).every((key) => agrees(want[key], got?.[key]));
  return typeof want === "number"
    ? Math.abs(want - got) <= NANOMETRE * Math.max(1, 1e-6 * Math.abs(want))
    : want === got;
}

/** The first motion that differs from LinuxCNC's by over a nanometre. */
export function firstDifference(expected, records) {
  const [want, got] = [motionsOf(expected), motionsOf(records)];
  const index = want.findIndex((motion, i) => !agrees(motion, got[i]));
  if (index >= 0) return { want: want[index], got: got[index] };
  return got.length > want.length ? { got: got[want.length] } : undefined;
}
