// The tables of docs/language.md come from those that drive the interpreter. Run this with `--update` to rewrite them.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { format, resolveConfig } from "prettier";
import { expect, test } from "vitest";
import { FIELDS } from "../../src/lang/directives/fields.js";
import { DEFINITIONS } from "../../src/lang/directives/list.js";
import { SYSTEM_NAMES } from "../../src/lang/interpreter/system-parameters.js";
import { LIMITS } from "../../src/lang/limits.js";
import { CODES } from "../../src/lang/reference/codes.js";
import { DIRECTIVES, usage } from "../../src/lang/reference/directives.js";
import { FUNCTIONS } from "../../src/lang/reference/functions.js";
import { UNSUPPORTED } from "../../src/lang/reference/unsupported.js";
import { UNITS } from "../../src/lang/units.js";
import { ROOT } from "../support/cli.js";

const code = (text) => text && `\`${text}\``;
const table = (head, rows) =>
  [head, head.map(() => "-"), ...rows].map((cells) => `| ${cells.join(" | ")} |`).join("\n");

function directive(entry) {
  const rows = entry.arguments.flatMap(({ name, dimension, choices, summary }) => {
    if (name === "<=" || /^(a[2-9]|q[1-9]|[aq]\d\d)$/.test(name)) return [];
    if (name === "a1") return [["`a1` to `a20`", "bare", "Coefficients of those orders, for millimetres"]];
    if (name === "q0") return [["`q0` to `q29`", "bare", "Coefficients of the Forbes polynomials, in millimetres"]];
    return [[code(name), choices?.map(code).join(", ") ?? dimension ?? "bare", summary]];
  });
  const forms = [...new Set([usage(entry), entry.example])].map((line) => `    ${line}`).join("\n");
  const parts = [`### ${entry.name}`, `${entry.summary}.`, forms];
  return [...parts, ...(rows.length > 0 ? [table(["argument", "value", "meaning"], rows)] : [])].join("\n\n");
}

const LIMIT_NAMES = {
  lineBytes: "Bytes in a line",
  tokensInLine: "Tokens in a line",
  expressionDepth: "Brackets and signs around one value",
  controlDepth: "Open ifs and loops in one subroutine",
  callDepth: "Nested calls",
  names: "Named parameters at once; subroutines",
  steps: "Steps, unless `--max-steps` says otherwise",
  movesInCycle: "Moves of one canned cycle's line",
  heldRecords: "Records between two moves in the plane, with cutter compensation",
  controlPoints: "Control points of one NURBS",
  splineOrder: "Order of a NURBS",
  weightRatio: "Ratio of the weights that shape one span of a NURBS",
  lensBytes: "Bytes in a lens file",
  magnitude: "Size of a word's value, or of a position in millimetres",
  errors: "Errors reported",
};

const fieldsOf = (shape) =>
  Object.entries(shape).map(([name, type]) => code(name) + (type.safeParse(undefined).success ? "?" : ""));

const SECTIONS = {
  units: table(
    ["quantity", "units"],
    Object.entries(UNITS)
      .filter(([name]) => DIRECTIVES.some((entry) => entry.arguments.some(({ dimension }) => dimension === name)))
      .map(([name, units]) => {
        const names = Object.keys(units);
        const shown = names.length > 1 && names[0].startsWith("nm/") ? names.filter((unit) => /^mm/.test(unit)) : names;
        return [name, shown.map(code).join(" ") + (shown === names ? "" : ", and so with any length")];
      }),
  ),
  directives: DIRECTIVES.map(directive).join("\n\n"),
  codes: table(
    ["code", "group", "words", "meaning"],
    CODES.map(({ name, group, words, summary }) => [name, group, code(words), summary]),
  ),
  unsupported: table(
    ["codes", "feature"],
    UNSUPPORTED.map(({ codes, feature }) => [codes, feature]),
  ),
  names: [...SYSTEM_NAMES.keys()]
    .map(code)
    .join(" ")
    .replace(/(.{90,}?) /g, "$1\n"),
  functions: table(
    ["function", "value"],
    Object.entries(FUNCTIONS).map(([name, { summary }]) => [
      code(name.toUpperCase()),
      summary.replace(/\b[A-Z]+\[.*\]/, code),
    ]),
  ),
  limits: table(
    ["limit", "value"],
    Object.entries(LIMIT_NAMES).map(([key, name]) => [name, LIMITS[key].toLocaleString("en").replaceAll(",", " ")]),
  ),
  ir: table(
    ["op", "fields (? may be absent)"],
    DEFINITIONS.map(({ op, fields }) => [code(op), fieldsOf(fields(FIELDS)).join(" ")]),
  ),
};

test("the manual's tables are those of the interpreter", async () => {
  const page = join(ROOT, "docs/language.md");
  const text = readFileSync(page, "utf8").replace(
    /<!-- (\w+) -->[^]*?<!-- end -->/g,
    (_, name) => `<!-- ${name} -->\n\n${SECTIONS[name]}\n\n<!-- end -->`,
  );
  await expect(await format(text, { ...(await resolveConfig(page)), filepath: page })).toMatchFileSnapshot(page);
});
