import type { IrRecord, Motion } from "../../lang/ir.js";
import { formatLength } from "../../lang/units.js";
import { tableLoadShare, tableMmPerN } from "../../machine/machining.js";
import { cutForces } from "../../models/cutting.js";
import { RANGE_WAVELENGTHS } from "../../runtime/machining/leveling-loop.js";
import { MachiningSettings, lighterCut, newtons, WITH_TABLE } from "../machining.js";
import type { Rule } from "../rule.js";

/** The rest of the camera's range is left for the guideway's errors. */
const SHARE_OF_RANGE = 0.75;

export const levelingLoadExceeded: Rule = {
  name: "leveling-load-exceeded",
  severity: "error",
  safety: false,
  summary: "A cut would press the leveled table out of the camera's range",
  explanation: `The leveling table carries the part, and deflects under the force of a cut. Lint works out its
    stiffness from its mass and resonance under [leveling]. The force rises faster than the leveling loop can respond,
    so the whole deflection must fit in the range that the camera can read. On the reference table, that allows a
    finishing cut of a few micrometres with a diamond tool.`,
  bad: "enable leveling\nset cutting material=SM45C depth=0.5mm feed=0.3mm/rev\nG1 X1 F30\nM2",
  good: "enable leveling\nset cutting ks=900MPa depth=5um feed=0.01mm/rev\nG1 X1 F30\nM2",
  files: WITH_TABLE,

  start({ machine: { leveling: table }, report }) {
    if (!table) return {};
    const inForce = new MachiningSettings();
    const limitMm = SHARE_OF_RANGE * RANGE_WAVELENGTHS * table.wavelengthMm;
    const mmPerN = tableMmPerN(table);
    let checked: IrRecord | undefined;

    function check({ op }: Motion): void {
      const { cut, leveling } = inForce;
      if (!cut || !leveling || op === "rapid" || cut === checked) return;
      checked = cut;
      const loadN = tableLoadShare(cut.axis) * cutForces(cut).mainN;
      const yieldMm = loadN * mmPerN;
      if (yieldMm <= limitMm) return;
      report(cut, {
        word: "depth",
        size: yieldMm,
        message: `The cut's ${newtons(loadN)} press the table down by ${formatLength(yieldMm)}, but leveling can hold ${formatLength(limitMm)}.`,
        hint: `${lighterCut(cut, yieldMm / limitMm)} If this cut need not be level, disable leveling for it.`,
        related: { record: leveling, message: "leveling is enabled here" },
      });
    }
    return { directive: (record) => inForce.apply(record), motion: check };
  },
};
