// Which column was taken for each role, in what unit and with what sign.
import { basename } from "node:path";
import type { Taken, TakenColumn } from "../../calibrate/table/read-table.js";
import { counted } from "../wording.js";
import type { Findings } from "./findings.js";

const GROUNDS = {
  flag: "a flag",
  heading: "its heading",
  unit: "its unit",
  values: "its values",
  format: "the format",
};
const MOST_UNUSED_SHOWN = 12;

/** The findings, after what they were worked out from. The first file is the measurement. */
export function withTaken(findings: Findings, files: Taken[]): Findings {
  const ofEach = <Item>(items: (taken: Taken) => Item[]): (Item & { file: string })[] =>
    files.flatMap((taken) => items(taken).map((item) => ({ file: taken.file, ...item })));
  return {
    ...findings,
    tables: [...(findings.tables ?? []), ...files.map(takenTable)],
    notices: [...files.flatMap(({ warnings }) => warnings), ...(findings.notices ?? [])],
    json: {
      ...findings.json,
      columns: ofEach(({ columns }) => columns),
      unusedColumns: ofEach(({ unused }) => unused),
      rowsRead: files[0].rows,
      rowsLeftOut: files[0].leftOut?.rows ?? 0,
    },
  };
}

function takenTable(
  { file, maker, rows, leftOut, columns, unused }: Taken,
  place: number,
): Required<Findings>["tables"][0] {
  const name = ({ column, heading }: Pick<TakenColumn, "column" | "heading">): string[] => [
    String(column ?? ""),
    heading,
  ];
  const unit = ({ unit, gain, offset }: TakenColumn): string =>
    `${unit ?? ""}${gain === undefined || gain === 1 ? "" : ` × ${gain}`}${offset ? `, offset ${offset} V` : ""}`;
  const which = leftOut ? ` of ${rows + leftOut.rows}, with ${leftOut.conditions.join(" and ")}` : "";
  const more = unused.length - MOST_UNUSED_SHOWN;
  return {
    title: `Read${place > 0 ? ` from ${basename(file)}` : ""}: ${counted(rows, "row")}${which}${maker ? `, ${maker}` : ""}`,
    columns: ["Role", "column", "heading", "unit", "sign", "known by"],
    rows: [
      ...columns.map((it) => [it.role, ...name(it), unit(it), it.sign < 0 ? "-" : "+", GROUNDS[it.by]]),
      ...unused.slice(0, MOST_UNUSED_SHOWN).map((it) => ["not used", ...name(it), "", "", ""]),
      ...(more > 0 ? [["not used", "", `${more} more`, "", "", ""]] : []),
    ].map((cells) => ({ cells })),
  };
}
