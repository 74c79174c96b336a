import { InputError } from "../lang/diagnostic.js";
import type { ClimateLog } from "../machine/simulation.js";
import { airOutOfRange } from "../models/air.js";
import { assignColumns } from "./table/columns.js";
import { describe, Samples, scanTable, unusedColumns } from "./table/read-table.js";
import type { ColumnRole } from "./table/roles.js";
import { quoted, readSource } from "./table/source.js";
import { openTable } from "./table/open-table.js";
import { headingOf } from "./table/table.js";
import { anyWord, COMMAND, SCATTER } from "./table/vocabulary.js";

const ROLES = {
  material: {
    dimension: "temperature",
    names: anyWord("material|sample|part|workpiece"),
    otherNames: anyWord("specimen|object|artefact|artifact|substrate|wafer|work piece|dut"),
    except: [{ words: /\b(?:number|no|index|id|air)\b|^sample$/, is: "a count, or of the air" }, SCATTER, COMMAND],
    optional: true,
  },
  temperature: {
    dimension: "temperature",
    names: /\b(?:air|temp\w*)\b/,
    except: [{ words: /\b(?:dew|wet bulb)/, is: "a measure of humidity" }, SCATTER, COMMAND],
    plain: anyWord("ambient|room|lab|laboratory|environment|beam|laser|sensor|deg"),
    prefer: anyWord("air"),
    byUnit: true,
  },
  pressure: {
    dimension: "pressure",
    names: /\bpress\w*/,
    except: [{ words: anyWord("vapou?r|partial|gauge|differential|sea level|qnh"), is: "not the air's own" }, SCATTER],
    plain: anyWord("air|ambient|room|lab|abs|absolute|atmospheric|barometric|sensor"),
    byUnit: true,
  },
  humidity: { dimension: "percent", names: /\b(?:humid\w*|rh)\b/, except: [SCATTER, COMMAND], byUnit: true },
} as const satisfies Record<string, ColumnRole>;

const CHOICES = { flag: null };

/** A recorded climate, row by row. Without a column for the part's temperature, the part is at 20 °C. */
export function readAirLog(path: string): ClimateLog {
  const table = openTable(readSource(path));
  const columns = assignColumns(table, ROLES, CHOICES);
  const { temperature, pressure, humidity, material } = columns;
  const kept = [temperature, pressure, humidity, material].flatMap((column) =>
    column ? { column, samples: new Samples("single") } : [],
  );
  const { rows } = scanTable(table, columns, CHOICES, ({ line }) => {
    const air = { celsius: temperature.value, pascals: pressure.value, humidityPercent: humidity.value };
    const [absurd] = airOutOfRange(air, "accepted");
    if (absurd) throw new InputError(`${path}:${line}: The ${absurd}.`, "Check the row, and the unit in the header.");
    for (const { column, samples } of kept) samples.push(column.value);
  });
  const [celsius, pascals, percent, materialCelsius] = kept.map(({ samples }) => samples.all());
  return {
    length: rows,
    at: (row) => ({
      airCelsius: celsius[row],
      airPascals: pascals[row],
      airHumidityPercent: percent[row],
      materialCelsius: materialCelsius?.[row] ?? 20,
    }),
  };
}

/** What a replay takes from the log and what it leaves, in a sentence or two. Only the head of the file is read. */
export function describeAirLog(path: string): string {
  const table = openTable(readSource(path));
  const columns = assignColumns(table, ROLES, CHOICES);
  const taken = Object.values(columns).flatMap((column) => (column ? describe(column) : []));
  const unused = unusedColumns(table, new Set(taken.map(({ column }) => column! - 1)));
  const name = (column: number): string => `column ${column} ${quoted(headingOf(table, column - 1).text)}`;
  return [
    `The air log gives ${taken.map(({ role, column, unit }) => `the ${role} in ${unit} from ${name(column!)}`).join(", ")}.`,
    unused.length > 0 && `Not used: ${unused.map(({ column }) => name(column)).join(", ")}.`,
    !columns.material && 'With no column headed "material", the part is at 20 °C.',
  ]
    .filter(Boolean)
    .join(" ");
}
