// The files of two makers' stylus profilometers, whose settings stand above the trace.
import { InputError } from "../../lang/diagnostic.js";
import { delimitedTable } from "./delimited.js";
import { parseHeading } from "./heading.js";
import type { Line } from "./source.js";
import { type Format, NO_TITLE } from "./table.js";

export function profilometerTable(file: string, head: Line[]): Format | undefined {
  if (/^Scan Parameters\W*$/.test(head.at(0)?.text ?? "")) return dektak(file, head);
  return /\sPRF\s*$/.test(head.at(1)?.text ?? "") && /^[\d\s]+$/.test(head[0].text) ? talysurf(file, head) : undefined;
}

function damaged(file: string, problem: string): InputError {
  return new InputError(`${file}: ${problem}.`, "Save the file again from the instrument, or export it as CSV.");
}

/** Settings and a table of results, and after "Scan Data" a plain table. */
function dektak(file: string, head: Line[]): Format {
  const start = head.findIndex(({ text }) => /^Scan Data\W*$/.test(text));
  if (start < 0) throw damaged(file, 'The Dektak header has no line "Scan Data"');
  const table = delimitedTable(file, head.slice(start + 1));
  const stylusUm = head.map(({ text }) => /^Stylus\W+Radius: *([\d.]+)/.exec(text)?.[1]).find(Boolean);
  function* below(lines: Iterable<Line>): Generator<Line> {
    for (const line of lines) if (line.number > head[start].number) yield line;
  }
  return { ...table, maker: "Dektak", stylusMm: Number(stylusUm) / 1e3, rows: (lines) => table.rows(below(lines)) };
}

/** Three records, each closed by EOR: the axes, the settings, and a height to a line at equal steps. */
function talysurf(file: string, head: Line[]): Format {
  const setting = (name: string): string[] =>
    head.map(({ text }) => text.trim().split(/\s+/)).find((words) => words.join(" ").startsWith(`${name} `)) ?? [];
  const [, , count, zUnit, scale] = setting("CZ");
  const [, , , xUnit, xScale] = setting("CX");
  const stepMm = Number(setting("SPACING CX")[2]);
  const lastOfHeader = head.filter(({ text }) => text.trim() === "EOR").at(1)?.number;
  if (!(lastOfHeader && stepMm > 0 && Number(scale) > 0 && Number(xScale) === 1 && xUnit === "MM" && zUnit === "MM"))
    throw damaged(file, "The PRF header does not give the heights' scale and an equal spacing, both in MM");
  return {
    maker: "Talysurf",
    headings: ["X (mm)", "Z (mm)"].map(parseHeading),
    width: 2,
    groupMarks: "",
    stylusMm: Number(setting("STYLUS_RADIUS")[1]),
    *rows(lines) {
      let read = 0;
      for (const { number: line, text } of lines) {
        if (line <= lastOfHeader) continue;
        if (text.trim() === "EOR") break;
        const heightMm = Number(text) * Number(scale);
        yield { line, cells: [stepMm * read++, Number.isFinite(heightMm) ? heightMm : text.trim()], block: NO_TITLE };
      }
      if (read !== Number(count))
        throw damaged(file, `There are ${read} heights, but the header says ${Number(count)}`);
    },
  };
}
