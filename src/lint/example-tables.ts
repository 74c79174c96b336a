// The tables that the examples of the table rules load.

/** A piezo's major loop of 40 µm, swept up to this voltage. */
export function exampleSweep(topVolts: number): string {
  const micrometres = [0, 7.6, 17.6, 28.2, 40, 31.8, 22.4, 11.8, 0];
  const rows = micrometres.map((um, row) => `${(topVolts * (4 - Math.abs(4 - row))) / 4},${um}\n`);
  return `voltage_V,displacement_um\n${rows.join("")}`;
}

/** A map of X from −10 to 10 mm. */
export const EXAMPLE_MAP = `{ "format": "mprog-errormap", "version": 1, "axis": "X",
  "map": { "screw": { "forward": { "atMm": [-10, 10], "errorMm": [-0.0002, 0.0002] } } } }
`;

export const EXAMPLE_CONE = "asphere a1=-0.1 from=0mm to=3.2mm feed=0.5mm/s";

/** A form table of that cone. */
export const EXAMPLE_FORM = `{ "format": "mprog-form", "version": 1, "fromMm": 0, "toMm": 3.2, "toolRadiusMm": 0,
  "designSagMm": [${Array.from({ length: 33 }, (_, i) => -i / 100).join(", ")}],
  "shiftMm": 0, "correctionMm": [0, -1e-4, -2e-4, -1e-4], "measuredMm": [0, 1e-4, 2e-4, 1e-4], "traces": [] }
`;
