// The unit of a column. A flag supplies one that the file lacks, and never replaces one that the file states.
import { InputError } from "../../lang/diagnostic.js";
import type { Dimension } from "../../lang/units.js";
import { splitUnit } from "./cells.js";
import { headingUnit } from "./heading.js";
import type { ColumnChoices, ColumnRole } from "./roles.js";
import { quoted } from "./source.js";
import { headingOf, type DataTable } from "./table.js";
import { dimensionOf, isCount, multipleOf, type ColumnUnit, unitNames, unitOf } from "./units.js";

/** A unit as a flag gives it: `um`, `0.1um`, or with what it is `per`, a sensor's scale such as `2.5um/V`. */
interface GivenUnit extends ColumnUnit {
  per?: string;
}

function givenUnit(text: string, dimension: Dimension): GivenUnit | undefined {
  const [top, per, more] = text.split("/");
  const unit = more === undefined ? multipleOf(top, dimension) : undefined;
  if (per === undefined || !unit) return unit;
  return unitOf(per, "voltage") || isCount(per) ? { ...unit, text, per } : undefined;
}

export function checkUnits(units: readonly string[], roles: Record<string, ColumnRole>): void {
  const dimensions = [...new Set(Object.values(roles).flatMap((role) => role.dimension ?? []))];
  const seen = new Set<string>();
  for (const text of units) {
    const dimension = dimensions.find((it) => givenUnit(text, it));
    if (dimension === undefined) {
      const known = dimensions.flatMap(unitNames).join(", ");
      throw new InputError(`No column can be in ${quoted(text)}.`, `The units are ${known}.`);
    }
    const kind = `${text.includes("/") ? "scales" : "units"} of ${dimension}`;
    if (seen.has(kind)) {
      throw new InputError(
        `--unit gives two ${kind}.`,
        "Give each column its own unit instead: --column ROLE=COLUMN:UNIT.",
      );
    }
    seen.add(kind);
  }
}

function cellUnit({ samples }: DataTable, index: number): string | undefined {
  return samples[index]
    .slice(0, 5)
    .map((cell) => splitUnit(cell)?.unit)
    .find(Boolean);
}

/** The unit that the file states for a column, of whatever dimension. */
export function statedUnit(table: DataTable, index: number): string | undefined {
  const { unit, unclearUnit } = headingOf(table, index);
  return unit ?? unclearUnit ?? cellUnit(table, index);
}

function ownUnit(table: DataTable, index: number, dimension: Dimension): ColumnUnit | undefined {
  const heading = headingOf(table, index);
  const inCells = (heading.unit ?? heading.unclearUnit) ? undefined : cellUnit(table, index);
  return inCells ? unitOf(inCells, dimension) : headingUnit(heading, dimension);
}

/** A sensor's scale, applied to what the column is in. Undefined if that is something else. */
function scaled(table: DataTable, index: number, scale: GivenUnit | undefined): ColumnUnit | undefined {
  if (!scale?.per) return undefined;
  if (isCount(scale.per)) return isCount(statedUnit(table, index) ?? "") ? scale : undefined;
  const volts = ownUnit(table, index, "voltage");
  return volts && { ...scale, factor: (scale.factor * volts.factor) / unitOf(scale.per, "voltage")!.factor };
}

/** By what the file states, or by a scale for what it states. */
export function isInDimension(
  table: DataTable,
  index: number,
  { dimension }: ColumnRole,
  units: readonly string[],
): boolean {
  if (!dimension) return false;
  return Boolean(
    ownUnit(table, index, dimension) ?? units.find((it) => scaled(table, index, givenUnit(it, dimension))),
  );
}

export function unitFor(
  table: DataTable,
  index: number,
  { name, role: { dimension }, unit: flagged }: { name: string; role: ColumnRole; unit?: string },
  { units = [], flag = "--column" }: ColumnChoices,
): ColumnUnit | undefined {
  const stated = statedUnit(table, index);
  if (!dimension) return stated === undefined ? undefined : { text: stated, factor: 1, offset: 0 };
  const { text, unclearUnit } = headingOf(table, index);
  const column = `${table.file}: Column ${index + 1}${text ? `, ${quoted(text)},` : ""}`;
  const known = `The units are ${unitNames(dimension).join(", ")}.`;
  const own = ownUnit(table, index, dimension);
  const typed = (unit: string): string => `\`${flag} ${name}=${index + 1}:${unit}\``;
  const inVolts = dimension === "length" && dimensionOf(stated ?? "") === "voltage";
  const scaleHint = `Give the sensor's scale, as in ${typed(inVolts ? "2.5um/V" : "10nm/count")}.`;

  if (flagged !== undefined) {
    const given = givenUnit(flagged, dimension);
    if (!given) throw new InputError(`${quoted(flagged)} is not a unit of ${dimension}.`, known);
    if (own && !given.per && Math.abs(own.factor / given.factor - 1) < 1e-9 && own.offset === given.offset) return own;
    const converted = scaled(table, index, given);
    if (converted) return converted;
    // Counts are no unit to contradict, and neither is a guess from a last letter. An unclear factor needs one spelled out.
    const isOpen =
      stated === undefined || isCount(stated) || (unclearUnit !== undefined && !own && /^[\d.]/.test(flagged));
    if (isOpen) return given;
    throw new InputError(
      `${column} is in ${quoted(stated)}, not in ${quoted(flagged)}.`,
      inVolts
        ? scaleHint
        : unclearUnit && !own
          ? `Say what 1 in the column is worth, as in ${typed("0.1um")} or ${typed("1um")}.`
          : "Leave the unit out of the flag, or choose another column. If the file is wrong, correct its header.",
    );
  }

  const given = units.flatMap((it) => givenUnit(it, dimension) ?? []);
  const unit =
    own ??
    given.map((scale) => scaled(table, index, scale)).find(Boolean) ??
    (stated === undefined ? (given.find((it) => !it.per) ?? given.at(0)) : undefined);
  if (unit) return unit;
  const header = `Write "${name} (UNIT)" in the header`;
  const hint =
    flag === null
      ? `${header}. ${known}`
      : inVolts || (dimension === "length" && isCount(stated ?? ""))
        ? scaleHint
        : unclearUnit
          ? `Say what 1 in the column is worth, as in ${typed(dimension === "length" ? "0.1um" : "0.1UNIT")}.`
          : stated
            ? `Choose a column of ${dimension} with \`${flag} ${name}=NUMBER\`.`
            : `${header}, or add ${typed("UNIT")}. ${known}`;
  const reason = stated
    ? `: it states ${quoted(unclearUnit ?? stated)}${given.length > 0 ? ", which --unit does not replace" : ""}`
    : "";
  throw new InputError(`${column} has no unit of ${dimension}${reason}.`, hint);
}
