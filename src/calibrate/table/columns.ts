// The one place that decides which column plays which role. Where two readings are possible it asks, with the flag to type.
import { InputError } from "../../lang/diagnostic.js";
import { Column, type RoleEvidence } from "./column.js";
import { checkUnits, isInDimension, statedUnit, unitFor } from "./column-unit.js";
import { isQuantity } from "./cells.js";
import { parseHeading } from "./heading.js";
import type { ColumnChoices, ColumnRole } from "./roles.js";
import { listed, quoted } from "./source.js";
import { headingOf, type DataTable } from "./table.js";
import { isAnyUnit, type ColumnUnit } from "./units.js";
import { BOOKKEEPING, NEUTRAL, UNSURE_SIGN } from "./vocabulary.js";

export type Columns<Roles> = {
  [Name in keyof Roles]: Roles[Name] extends { optional: true } ? Column | undefined : Column;
};

interface Claim {
  name: string;
  role: ColumnRole;
  index?: number;
  by?: RoleEvidence;
  /** As the user gave them. */
  unit?: string;
  sign?: number;
  /** As the values show it. */
  shownUnit?: ColumnUnit;
}

/** Flags come first, then names in the order of `roles`, then units, then values. */
export function assignColumns<const Roles extends Record<string, ColumnRole>>(
  table: DataTable,
  roles: Roles,
  choices: ColumnChoices = {},
): Columns<Roles> {
  const stray = Object.keys(choices.columns ?? {}).find((name) => !Object.hasOwn(roles, name));
  if (stray !== undefined) {
    const hint = `The roles are: ${Object.keys(roles).join(", ")}.`;
    throw new InputError(`No column plays the role ${quoted(stray)}.`, hint);
  }
  checkUnits(choices.units ?? [], roles);
  if (!table.mayBeShifted) return new Assignment(table, roles, choices).columns() as Columns<Roles>;
  if (Object.values(choices.columns ?? {}).some((choice) => /^[+-]?\d/.test(choice))) {
    return new Assignment({ ...table, headings: [] }, roles, choices).columns() as Columns<Roles>;
  }
  const shifted = new Assignment({ ...table, headings: [parseHeading(""), ...table.headings] }, roles, choices);
  const flags = Object.values(shifted.columns()).map(
    (it) =>
      `${it.name}=${it.sign < 0 ? "-" : ""}${it.index + 1}${it.unit ? `:${it.unit.text.replace(/\s/g, "")}` : ""}`,
  );
  throw new InputError(
    `${table.file}: The rows have ${table.width} values, but the header names ${table.headings.length}, and the first may be a row number.`,
    `Name every column in the header.${choices.flag === null ? "" : ` Or, if the first value is a row number, add \`${flags.map((it) => `${choices.flag ?? "--column"} ${it}`).join(" ")}\`.`}`,
  );
}

/** By its heading or its number from 1. */
export function findColumn(table: DataTable, column: string): number {
  const bare = (text: string): string => parseHeading(text.replace(/\s*[([][^()[\]]*[)\]]$/, "")).words;
  const { words } = parseHeading(column);
  const having = (test: (text: string) => boolean): number[] =>
    table.headings.flatMap((it, i) => (test(it.text) ? i : []));
  const found = /^\d+$/.test(column)
    ? [Number(column) - 1].filter((index) => index >= 0 && index < table.width)
    : ([
        having((text) => text === column),
        having((text) => parseHeading(text).words === words),
        having((text) => bare(text) === words),
      ].find((matches) => matches.length > 0) ?? []);
  if (found.length === 1) return found[0];
  const problem = found.length > 1 ? `${found.length} columns` : "no column";
  throw new InputError(`${table.file} has ${problem} ${quoted(column)}.`, `${inventory(table)}. Give one's number.`);
}

export function inventory({ headings, width }: DataTable): string {
  const names = headings.flatMap(({ text }, i) => (text ? `${i + 1} ${quoted(text)}` : [])).slice(0, 12);
  return names.length > 0 ? `Its columns are ${names.join(", ")}` : `It has ${width} columns`;
}

/** The hint where one of several flags must be typed, each given as `ROLE=COLUMN`. */
export function chooseHint(options: string[], { flag = "--column" }: ColumnChoices): string {
  if (flag === null) return "Change the headings, so that only the right column has that name.";
  const flags = options.slice(0, 6).map((option) => `\`${flag} ${option}\``);
  return `Choose with ${listed(flags, "or")}.`;
}

class Assignment {
  private readonly table: DataTable;
  private readonly choices: ColumnChoices;
  private readonly claims: Claim[];

  constructor(table: DataTable, roles: Record<string, ColumnRole>, choices: ColumnChoices) {
    this.table = table;
    this.choices = choices;
    this.claims = Object.entries(roles).map(([name, role]) => ({ name, role }));
  }

  columns(): Record<string, Column> {
    const open = (): Claim[] => this.claims.filter((claim) => claim.index === undefined);
    for (const claim of this.claims) this.takeFlag(claim);
    for (const claim of open()) this.take(claim, this.named(claim), "heading");
    for (const claim of open()) if (claim.role.byUnit) this.take(claim, this.inDimension(claim), "unit");
    for (const claim of open()) this.takeByValues(claim);
    for (const claim of this.claims) if (claim.by === "heading") this.checkRivals(claim);
    const lacking = open().find(({ name, role }) => !role.optional || Object.hasOwn(this.choices.columns ?? {}, name));
    if (lacking) throw this.missing(lacking);
    return Object.fromEntries(this.claims.flatMap((it) => (it.by ? [[it.name, this.column(it)] as const] : [])));
  }

  private takeFlag(claim: Claim): void {
    const choice = this.choices.columns?.[claim.name];
    if (choice === undefined) return;
    const isHeading = (text: string): boolean => this.table.headings.some((heading) => heading.text === text);
    const [, column, unit] = isHeading(choice) ? ["", choice] : /^(.*?)(?::([^:]*))?$/s.exec(choice)!;
    const [, sign, rest] = isHeading(column) ? ["", "", column] : /^([+-]?)(.*)$/s.exec(column)!;
    claim.unit = unit || undefined;
    claim.sign = sign ? Number(`${sign}1`) : undefined;
    if (!rest) return;
    const index = findColumn(this.table, rest);
    if (this.claims.some((other) => other.index === index)) {
      throw new InputError(`Column ${index + 1} has two roles.`, "Give each role its own column.");
    }
    [claim.index, claim.by] = [index, "flag"];
  }

  private words(index: number): string {
    return headingOf(this.table, index).words;
  }

  private unclaimed(): number[] {
    return this.table.samples.flatMap((_, index) => (this.claims.some((claim) => claim.index === index) ? [] : index));
  }

  private eligible({ role }: Claim): number[] {
    return this.unclaimed().filter((index) => !role.except?.some((kind) => kind.words.test(this.words(index))));
  }

  private inDimension(claim: Claim): number[] {
    const units = claim.unit ? [claim.unit] : (this.choices.units ?? []);
    return this.eligible(claim).filter((index) => isInDimension(this.table, index, claim.role, units));
  }

  private named(claim: Claim): number[] {
    const { names, otherNames, optional, dimension } = claim.role;
    const inDimension = this.inDimension(claim);
    // A "laser temperature (°C)" is no reason to refuse a file that needs no laser column.
    const checksUnit = optional && dimension && !claim.unit;
    const isForeign = (index: number): boolean =>
      Boolean(checksUnit && statedUnit(this.table, index) && !headingOf(this.table, index).unclearUnit);
    const matches = [names, otherNames].flatMap((pattern) => {
      const found = this.eligible(claim).filter((index) => pattern?.test(this.words(index)));
      return [found.filter((index) => inDimension.includes(index)), found.filter((index) => !isForeign(index))];
    });
    return matches.find((found) => found.length > 0) ?? [];
  }

  private take(claim: Claim, found: number[], by: RoleEvidence): void {
    const preferred = found.filter((index) => claim.role.prefer?.test(this.words(index)));
    const best = preferred.length === 1 ? preferred : found;
    if (best.length > 1) throw this.ambiguous(claim, best);
    if (best.length === 1) [claim.index, claim.by] = [best[0], by];
  }

  private takeByValues(claim: Claim): void {
    const shown = (index: number): boolean | ColumnUnit =>
      claim.role.byValues?.(this.table.samples[index], headingOf(this.table, index)) ?? false;
    this.take(claim, this.eligible(claim).filter(shown), "values");
    const unit = claim.index !== undefined && shown(claim.index);
    if (typeof unit === "object") claim.shownUnit = unit;
  }

  /** A heading with a word that is not understood is not trusted over another column that could hold the same. */
  private checkRivals(claim: Claim): void {
    const { names, otherNames, plain, prefer } = claim.role;
    const index = claim.index!;
    if (!plain || prefer?.test(this.words(index))) return;
    const known = [names, otherNames, plain, NEUTRAL].flatMap((it) => (it ? new RegExp(it.source, "g") : []));
    const rest = known.reduce((words, pattern) => words.replace(pattern, " "), this.words(index));
    const isPlain = rest.split(" ").every((word) => !word || isAnyUnit(word));
    const rivals = [...this.inDimension(claim), ...(statedUnit(this.table, index) ? [] : this.bareNumbers(claim))];
    const preferred = rivals.filter((other) => prefer?.test(this.words(other)));
    if (preferred.length > 0 || (!isPlain && rivals.length > 0)) {
      throw this.ambiguous(claim, [...new Set([...preferred, ...rivals, index])]);
    }
  }

  /** Columns of numbers that state no unit, and are not plainly counts or conditions. */
  private bareNumbers(claim: Claim): number[] {
    return this.eligible(claim).filter(
      (index) =>
        !statedUnit(this.table, index) &&
        isQuantity(this.table.samples[index][0] ?? "") &&
        !BOOKKEEPING.test(this.words(index)) &&
        (this.words(index) !== "" || this.table.headings.length === 0),
    );
  }

  private column(claim: Claim): Column {
    const { table, choices } = this;
    const { name, role, by } = claim;
    const index = claim.index!;
    const heading = headingOf(table, index);
    if (role.isError && by !== "flag" && !(claim.sign ?? heading.sign) && UNSURE_SIGN.test(heading.words)) {
      throw new InputError(
        `${table.file}: ${quoted(heading.text)} could hold the error, or the correction, which has the opposite sign.`,
        `${chooseHint([`${name}=-${index + 1}`, `${name}=+${index + 1}`], choices)} Use the first if the column holds the correction.`,
      );
    }
    const unit = claim.shownUnit && !claim.unit ? claim.shownUnit : unitFor(table, index, claim, choices);
    const sign = claim.sign ?? (role.isError ? heading.sign : undefined) ?? 1;
    return new Column(table, { name, role, index, by: by!, unit, sign, ...choices.gains?.[name] });
  }

  private ambiguous({ name }: Claim, found: number[]): InputError {
    const headings = found.map((index) => quoted(headingOf(this.table, index).text || `column ${index + 1}`));
    const flags = found.map((index) => `${name}=${index + 1}`);
    return new InputError(
      `${this.table.file}: The ${name} could be ${headings.slice(0, 12).join(" or ")}.`,
      chooseHint(flags, this.choices),
    );
  }

  private missing(claim: Claim): InputError {
    const { table, choices } = this;
    const { name, role } = claim;
    const passedOver = this.unclaimed().flatMap((index) => {
      const kind = role.names?.test(this.words(index)) && role.except?.find((it) => it.words.test(this.words(index)));
      return kind ? ` ${quoted(headingOf(table, index).text)} is ${kind.is}.` : [];
    });
    const problem = table.headings.length > 0 ? "has no column named for" : "has no header to say which column is";
    const likely = role.dimension ? this.inDimension(claim).map((index) => `${name}=${index + 1}`) : [];
    const inVolts =
      role.dimension === "length" &&
      this.unclaimed().some((i) => isInDimension(table, i, { dimension: "voltage" }, []));
    const any = `${name}=NUMBER${role.dimension ? (inVolts ? ":SCALE" : ":UNIT") : ""}`;
    const hints = [
      `Head it "${name}${role.dimension ? " (UNIT)" : ""}".`,
      choices.flag !== null &&
        chooseHint(likely.length > 0 ? likely : [any], choices).replace("Choose", "Or choose it"),
      inVolts && likely.length === 0 && "A sensor's scale is written as 2.5um/V.",
    ];
    return new InputError(
      `${table.file} ${problem} the ${name}. ${inventory(table)}.${passedOver.join("")}`,
      hints.filter(Boolean).join(" "),
    );
  }
}
