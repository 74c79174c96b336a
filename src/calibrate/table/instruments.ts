// The files of LabVIEW and of three makers' oscilloscopes, which keep their units and their time outside the header.
import { InputError } from "../../lang/diagnostic.js";
import { commentText, type Delimiter, isNumber, numberIn, splitCells } from "./cells.js";
import { parseHeading, withUnit } from "./heading.js";
import { type Line, quoted } from "./source.js";
import { type Format, type Row, NO_TITLE } from "./table.js";

/** The head of a file, cut into cells. */
interface Head {
  file: string;
  lines: (Line & { cells: string[] })[];
  delimiter: Delimiter;
}

/** The line by which each format is known. A spreadsheet that saves the file again may change its delimiter, and quote it. */
const SIGNATURES: [RegExp, (head: Head) => Format | undefined][] = [
  [/^"?LabVIEW Measurement"?(?:[\t;,]|\s*$)/i, labview],
  [/^[" ]*X[" ]*[\t;,].*[\t;,][" ]*Start[" ]*[\t;,] *"?Increment\b/i, rigol],
  [/^[" ]*x-axis[" ]*[\t;,]/i, keysight],
  [/^[" ]*Record Length[" ]*[\t;,]/i, tektronix],
];
const MOST_TITLES = 20;

export function instrumentTable(file: string, head: Line[]): Format | undefined {
  for (const [signature, read] of SIGNATURES) {
    const start = head.slice(0, MOST_TITLES).findIndex(({ text }) => signature.test(text));
    if (start < 0) continue;
    const lines = head.slice(start);
    const delimiter = (/[\t;,]/.exec(lines[0].text + (lines.at(1)?.text ?? ""))?.[0] ?? "\t") as Delimiter;
    return read({
      file,
      delimiter,
      lines: lines.map((line) => ({ ...line, cells: splitCells(line.text, delimiter) })),
    });
  }
  return undefined;
}

function format(maker: string, names: string[], rows: Format["rows"]): Format {
  return { maker, headings: names.map(parseHeading), width: names.length, groupMarks: "", rows };
}

function* rowsAfter(lastOfHeader: number, lines: Iterable<Line>, delimiter: Delimiter): Generator<Row> {
  for (const { number: line, text } of lines) {
    const cells = line > lastOfHeader && commentText(text, delimiter) === undefined ? splitCells(text, delimiter) : [];
    if (cells.length > 0) yield { line, cells, block: NO_TITLE };
  }
}

function damaged(file: string, line: number, lack: string): InputError {
  return new InputError(`${file}:${line}: ${lack}.`, "Save the file again from the instrument, with its whole header.");
}

/** Each segment has a header. Where the rows have no time, it runs from that header's X0 in steps of Delta_X. */
function labview({ file, lines: head, delimiter }: Head): Format {
  const setting = (name: string): string[] => head.find(({ cells }) => cells[0] === name)?.cells ?? [];
  const header = head.find(({ cells }) => cells[0] === "X_Value");
  if (!header) throw damaged(file, head[head.length - 1].number, "The LabVIEW header has no line of X_Value and names");
  const hasTimes = setting("X_Columns")[1] !== "No";
  const xUnit = setting("X_Unit_Label")[1] ?? (/^time$/i.test(setting("X_Dimension")[1] ?? "Time") ? "s" : "");
  const units = setting("Y_Unit_Label");
  const names = header.cells.map((name, i) => withUnit(name, i === 0 ? xUnit : name === "X_Value" ? "" : units[i]));
  if (names.at(-1) === "Comment") names.pop();

  return format("LabVIEW", names, function* (lines) {
    let [start, step, count, inHeader] = [NaN, NaN, 0, true];
    for (const row of rowsAfter(head[0].number, lines, delimiter)) {
      const cells = row.cells as string[];
      const [key] = cells;
      if (!inHeader && (key === "" || isNumber(key) || !/^(?:Channels|Notes|X_Value|\*\*\*.*)$/.test(key))) {
        if (!hasTimes) row.cells[0] = start + step * count++;
        yield row;
        continue;
      }
      inHeader = key !== "X_Value";
      if (key === "X0") [start, count] = [numberIn(cells[1]), 0];
      if (key === "Delta_X") step = numberIn(cells[1]);
      const isMixed = key === "Delta_X" && new Set(cells.slice(1).filter(Boolean)).size > 1;
      const before = key === "Y_Unit_Label" ? units : key === "X_Value" ? header.cells : cells;
      if (isMixed || before.join() !== cells.join()) {
        throw new InputError(
          `${file}:${row.line}: The channels or segments differ in their ${quoted(key)}.`,
          "Put only one recording in the file, with every channel at one rate.",
        );
      }
      if (!inHeader && !hasTimes && !(Number.isFinite(start) && step > 0)) {
        throw damaged(file, row.line, "The rows have no time, and the header has no X0 and Delta_X");
      }
    }
  });
}

/** X is a sample's number. The second line has the channels' units, and then the start and the step of the time. */
function rigol({ file, lines: [names, units], delimiter }: Head): Format {
  const startColumn = names.cells.findIndex((name) => /^start$/i.test(name));
  const channels = names.cells.slice(1, startColumn).map((name, i) => withUnit(name, units?.cells[i + 1]));
  const [start, step] = [1, 2].map((i) => numberIn(units?.cells[channels.length + i]));
  if (!(Number.isFinite(start) && step > 0)) throw damaged(file, names.number + 1, "Start and Increment are missing");
  return format("Rigol", ["Time (s)", ...channels], function* (lines) {
    for (const row of rowsAfter(units.number, lines, delimiter)) {
      const seconds = start + step * numberIn(row.cells[0] as string);
      if (Number.isFinite(seconds)) row.cells[0] = seconds;
      yield row;
    }
  });
}

/** The channels are named by their numbers. At either end there may be times at which nothing was sampled. */
function keysight({ lines: [names, units], delimiter }: Head): Format | undefined {
  if (!/^second/i.test(units?.cells[0] ?? "")) return undefined;
  const channels = names.cells.slice(1).map((name, i) => withUnit(name.replace(/^(?=\d+$)/, "CH"), units.cells[i + 1]));
  return format("Keysight", ["Time (s)", ...channels], function* (lines) {
    let gap: Row | undefined;
    let started = false;
    for (const row of rowsAfter(units.number, lines, delimiter)) {
      if (row.cells.length === 1) gap ??= row;
      else {
        if (gap && started) yield gap;
        [gap, started] = [undefined, true];
        yield row;
      }
    }
  });
}

/** Settings stand in two fields beside the first samples, and three fields on come time and value. Channels may be side by side. */
function tektronix({ lines: head, delimiter }: Head): Format | undefined {
  if (!isNumber(head[0].cells[4] ?? "")) return undefined;
  const names: string[] = [];
  head[0].cells.forEach((cell, at) => {
    if (cell !== head[0].cells[0]) return;
    const setting = (name: string): string | undefined => head.find(({ cells }) => cells[at] === name)?.cells[at + 1];
    if (at === 0) names[3] = withUnit("Time", setting("Horizontal Units"));
    names[at + 4] = withUnit(setting("Source") ?? "Channel", setting("Vertical Units"));
  });
  const named = Array.from(names, (name) => name ?? "");
  return format("Tektronix", named, (lines) => rowsAfter(head[0].number - 1, lines, delimiter));
}
