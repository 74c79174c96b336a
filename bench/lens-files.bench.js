// The form error of a Forbes lens on the simulated reference machine, and how well sag tables give their lenses back.
import { importSource } from "./support/source.js";

const { ASL5040, cutSurface, evenly, LENSES, readSagTable, sagOf, tableOf, worstMissMm } = await importSource(
  "src/calibrate/sag/sag-table.ts",
  "test/asphere/cut-lens.ts",
  "test/asphere/lenses.ts",
  "test/asphere/sag-tables.ts",
);

const forms = {};
for (const shape of ["convex", "concave"]) {
  const row = (forms[`Thorlabs ASL5040, ${shape}`] = { peakNm: 0, peakToValleyNm: 0, rmsNm: 0 });
  for (const [number, toolMm] of [1, 3, 5].flatMap((tool) => [1, 2, 3].map((machine) => [machine, tool]))) {
    const { forms, fault } = await cutSurface(`${ASL5040} shape=${shape} from=22.86mm to=0mm tool=${toolMm}mm`, number);
    if (fault) throw new Error(fault.message);
    for (const key of Object.keys(row)) row[key] = Math.max(row[key], forms[0][key]);
  }
}
console.log("The worst of tools of 1, 3 and 5 mm and three machines, from the edge to the vertex at 0.5 mm/s.");
console.table(forms);

const tables = {};
for (const [rows, decimals] of [
  [11, 4],
  [21, 3],
  [21, 4],
  [21, 6],
  [101, 4],
]) {
  const row = (tables[`${rows} rows, ${decimals} decimals`] = { "miss, nm": 0, "stated, nm": 0, "over the stated": 0 });
  let [tried, named] = [0, 0];
  for (const lens of Object.values(LENSES)) {
    const [sag, radii] = [sagOf(lens), evenly(rows, lens.edgeMm)];
    const surface = readSagTable(tableOf(radii, sag, decimals), "sag.csv");
    const [missNm, statedNm] = [worstMissMm(surface, sag) * 1e6, surface.departures[0].uncertaintyMm * 1e6];
    row["miss, nm"] = Math.max(row["miss, nm"], Number(missNm.toPrecision(2)));
    row["stated, nm"] = Math.max(row["stated, nm"], Number(statedNm.toPrecision(2)));
    if (missNm > statedNm) row["over the stated"]++;
    for (let wrong = 0; wrong < rows; wrong += Math.ceil(rows / 25), tried++) {
      try {
        readSagTable(
          tableOf(radii, (r, i) => sag(r) + (i === wrong ? 100 * 10 ** -decimals : 0), decimals),
          "sag.csv",
        );
      } catch ({ message }) {
        if (message.startsWith(`Line ${wrong + 2} `)) named++;
      }
    }
  }
  row["misprints named"] = `${named} of ${tried}`;
}
console.log("The worst of four catalogue lenses. A misprint is an error of 1 in the third digit from the end.");
console.table(tables);
