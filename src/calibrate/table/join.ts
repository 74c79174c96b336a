// Two files side by side, for an oscilloscope that saves each channel to a file of its own.
import { InputError } from "../../lang/diagnostic.js";
import { numberIn } from "./cells.js";
import { headingUnit, parseHeading } from "./heading.js";
import type { Row, DataTable } from "./table.js";

/** The second table's columns are numbered after the first's. Where both have a time, it must be the same. */
export function joinTables(left: DataTable, right: DataTable): DataTable {
  const [leftTime, rightTime] = [left, right].map(({ headings }) =>
    headings.findIndex((it) => headingUnit(it, "time")),
  );
  const isTimed = leftTime >= 0 && rightTime >= 0;
  const blank = parseHeading("");
  const headings = [
    ...left.samples.map((_, i) => left.headings.at(i) ?? blank),
    ...right.headings.map((heading, i) => (isTimed && i === rightTime ? blank : heading)),
  ];
  const hint = "Save both channels of one acquisition.";
  const timeOf = ({ cells }: Row, index: number): number => numberIn(String(cells[index]));
  return {
    ...left,
    headings,
    width: left.width + right.width,
    mayBeShifted: left.mayBeShifted === true || right.mayBeShifted,
    samples: [...left.samples, ...right.samples],
    *rows() {
      const others = right.rows()[Symbol.iterator]();
      const unequal = new InputError(`${left.file} and ${right.file} have different numbers of rows.`, hint);
      try {
        for (const row of left.rows()) {
          const other = others.next();
          if (other.done) throw unequal;
          if (isTimed && timeOf(row, leftTime) !== timeOf(other.value, rightTime)) {
            throw new InputError(
              `${left.file}:${row.line} and ${right.file}:${other.value.line} are at different times.`,
              hint,
            );
          }
          row.cells.length = left.width;
          row.cells.push(...other.value.cells);
          yield row;
        }
        if (!others.next().done) throw unequal;
      } finally {
        others.return?.();
      }
    },
  };
}
