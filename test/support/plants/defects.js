// What can be wrong with a machine on the day that it is first switched on.

const wired = (defect) => (axis) => void (axis.defect = defect);
const strokeTimes = (gain) => (axis) => void (axis.piezo.gain = gain);

function swapped(key) {
  return (axis, { axes }) => {
    if (axes.length < 2) throw new Error("a swap takes two axes");
    const other = axes.find((it) => it !== axis);
    axis.defect = { [key]: axes.indexOf(other) };
    other.defect = { [key]: axes.indexOf(axis) };
  };
}

const DEFECTS = {
  "reversed piezo": wired({ piezo: -1 }),
  // The motor and its encoder follow the command, and the carriage goes the other way.
  "reversed screw": wired({ carriage: -1 }),
  "reversed laser": wired({ laser: -1 }),
  "dead piezo": wired({ piezo: 0 }),
  "no beam": wired({ beamLostSeconds: 0 }),
  "beam lost later": wired({ beamLostSeconds: 20 }),
  "frozen laser": wired({ laser: 0 }),
  "stuck screw": wired({ motor: 0 }),
  "loose coupling": wired({ carriage: 0 }),
  "half the stroke": strokeTimes(0.5),
  "stroke and a half": strokeTimes(1.5),
  "twice the stroke": strokeTimes(2),
  "too much noise": (axis) => void (axis.defect = { noiseUm: axis.piezo.strokeUm / 30 }),
  "swapped lasers": swapped("laserTo"),
  "swapped piezos": swapped("piezoFrom"),
};
export const DEFECT_NAMES = Object.keys(DEFECTS);

/** A copy, whose data sheet is unchanged. */
export function withDefect(plant, name, axisIndex = 0) {
  if (!DEFECTS[name]) throw new Error(`the defects are: ${DEFECT_NAMES.join(", ")}`);
  const copy = structuredClone(plant);
  DEFECTS[name](copy.axes[axisIndex], copy);
  return copy;
}
