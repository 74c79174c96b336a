import { InputError } from "../../lang/diagnostic.js";
import type { AxisSpec, Machine } from "../../machine/machine.js";
import { fixed } from "../../models/digits.js";
import { fringeMm } from "../../models/nonlinearity.js";
import type { Quadrature } from "../../runtime/rig.js";
import { type Measurement, Script } from "../measurement.js";

const FRINGES = 8;
const TICKS_PER_FRINGE = 61.8;

/** The piezo goes out through a few fringes and back, open loop, while the rig's quadrature signals are read. */
export function planFringes(axis: AxisSpec, machine: Machine): Measurement {
  const periodMm = fringeMm(machine.laser);
  const speedMmPerS = periodMm / (TICKS_PER_FRINGE * machine.periodSeconds);
  const script = new Script(axis, "fine");
  // Every axis, as the gains may not suit the stage yet.
  script.add({ op: "disable", feature: "feedback", axes: machine.axes.map((it) => it.name) });
  const restMm = script.makeRoomForPiezo();
  const firstLine = script.moveTo(restMm + Math.min(FRINGES * periodMm, axis.fineRangeMm), speedMmPerS);
  script.moveTo(restMm, speedMmPerS);

  const slot = machine.axes.indexOf(axis);
  const rows = [["position_um", "cosine", "sine"]];
  let signals: Quadrature | undefined;
  return {
    title: `quadrature signals of ${axis.name}`,
    records: script.records,
    attach(rig) {
      signals = rig.quadrature;
      if (signals) return [];
      throw new InputError(
        "The rig gives no quadrature signals.",
        "Record them yourself, and name the file. Nothing has moved.",
      );
    },
    observer: {
      tick({ record, measuredMm }) {
        if (!signals || (record?.sourceLine ?? 0) < firstLine) return;
        const { cosine, sine } = signals;
        rows.push([fixed(1000 * measuredMm[axis.index], 4), cosine[slot].toPrecision(7), sine[slot].toPrecision(7)]);
      },
    },
    rows: () => rows,
  };
}
