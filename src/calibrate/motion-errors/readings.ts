import { InputError } from "../../lang/diagnostic.js";
import { formatLength } from "../../lang/units.js";
import { scatterMm, Stations } from "../stations.js";
import { extent, indices, rms, standardDeviation } from "../statistics.js";
import { numberIn } from "../table/cells.js";
import { assignColumns } from "../table/columns.js";
import { type Heading, headingUnit } from "../table/heading.js";
import { scanTable, type Taken } from "../table/read-table.js";
import type { ColumnChoices, ColumnRole } from "../table/roles.js";
import type { Source } from "../table/source.js";
import { openTable } from "../table/open-table.js";
import type { ColumnUnit } from "../table/units.js";
import { ANY_ERROR, anyWord, BOOKKEEPING, SCATTER } from "../table/vocabulary.js";
import { byProbe, type Probe, type ProbeReadings, PROBES } from "./recover.js";

const LEAST_STATIONS = 5;
/** The uncertainty takes time as the square of this. */
const MOST_STATIONS = 1000;
/** A probe must come to where its neighbour was, to within this part of their spacing. */
const STEP_TOLERANCE = 0.02;
const NUMBERED = "station number";

export interface ProbeScan {
  atMm: number[];
  /** Each pass has read every station once. */
  passCount: number;
  /** The mean of all passes, and the RMS scatter of one reading about it, which is NaN after one pass. */
  means: ProbeReadings;
  scatterMm: number;
  /** The first passes; of a short file, all. */
  passes: ProbeReadings[];
  taken: Taken;
}

type ProbeRoles = Record<Probe, ColumnRole> & Record<"position" | "pass", ColumnRole & { optional: true }>;

export function probeRoles(lxMm: number): ProbeRoles {
  return {
    ...byProbe((probe): ColumnRole => ({ dimension: "length", names: anyWord(probe), except: [SCATTER] })),
    position: {
      dimension: "length",
      names: /\b(?:pos|position|travel)\b|^[xyz](?: \S+)?$/,
      except: [SCATTER, ANY_ERROR],
      byValues: (cells, heading) => stationUnit(cells.map(numberIn), heading, lxMm) ?? false,
      optional: true,
    },
    pass: {
      names: /^(?:pass|run|scan|repeat|cycle)(?: (?:no|nr|number|#))?$/,
      words: { valueOf: labelCode, examples: "a number" },
      optional: true,
    },
  };
}

/** Passes need only be told apart. */
function labelCode(cell: string): number {
  return [...cell].reduce((code, letter) => (31 * code + letter.charCodeAt(0)) % 2 ** 31, 0);
}

/** Whatever its heading, a column that steps by the probes' spacing holds the stations. So may one that numbers them. */
function stationUnit(values: number[], heading: Heading, lxMm: number): ColumnUnit | undefined {
  const sorted = [...new Set(values)].sort((a, b) => a - b);
  const stepsBy = (step: number): boolean =>
    sorted.length > 1 &&
    sorted.every((value, i) => i === 0 || Math.abs((value - sorted[i - 1]) / step - 1) <= STEP_TOLERANCE);
  const isNamed = anyWord("station|point|step|stop|k|target|nominal|location").test(heading.words);
  const stated = headingUnit(heading, "length");
  // Stations at the wrong spacing are taken too, so that they are refused and not passed over.
  if (stated) return isNamed || stepsBy(lxMm / stated.factor) ? stated : undefined;
  if (heading.unit !== undefined || (!isNamed && BOOKKEEPING.test(heading.words))) return undefined;
  if (stepsBy(1) && (sorted[0] === 0 || sorted[0] === 1))
    return isNamed ? { text: NUMBERED, factor: lxMm, offset: 0 } : undefined;
  return stepsBy(lxMm) && (isNamed || lxMm !== 1) ? { text: "mm", factor: 1, offset: 0 } : undefined;
}

/** Without a column of positions, the rows are one pass that starts at `startMm`. */
export function readScan(
  source: Source,
  lxMm: number,
  startMm: number | undefined,
  choices: ColumnChoices = {},
): ProbeScan {
  const { file } = source;
  const table = openTable(source);
  const columns = assignColumns(table, probeRoles(lxMm), choices);
  const { position, pass } = columns;
  if (position && position.by !== "values" && startMm !== undefined) {
    throw new InputError(`${file} has its own positions.`, "Leave out --start.");
  }
  const probes = PROBES.map((probe) => ({ column: columns[probe], stations: new Stations(file) }));
  let rows = 0;
  const isCounted = !position || position.unit?.text === NUMBERED;
  let lastPass: string | undefined;
  let farthestMm = -Infinity;
  const taken = scanTable(table, { ...columns, pass: isCounted ? pass : undefined }, choices, ({ line, block }) => {
    const atMm = position?.value ?? rows++ * lxMm;
    const thisPass = isCounted ? `${pass?.value} ${block.pass}` : "";
    if (thisPass !== (lastPass ?? thisPass) && atMm > farthestMm) {
      throw new InputError(
        `${file}:${line}: Another pass begins, and no column says at which station.`,
        'Add a column "position (mm)", or name it with `--column position=NUMBER:mm`.',
      );
    }
    lastPass = thisPass;
    farthestMm = Math.max(farthestMm, atMm);
    for (const { column, stations } of probes) stations.add(atMm, column.value);
  });

  const sorted = probes.map(({ stations }) => stations.sorted());
  const [stations] = sorted;
  const isRelative = isCounted || startMm !== undefined;
  const shiftMm = isRelative ? (startMm ?? 0) - stations[0].atMm : 0;
  const atMm = stations.map((station) => Math.round(1e6 * (station.atMm + shiftMm)) / 1e6 + 0);
  checkSpacing(file, atMm, lxMm);
  const passCount = stations[0].count;
  const short = stations.findIndex(({ count }) => count !== passCount);
  if (short >= 0) {
    throw new InputError(
      `${file} reads ${formatLength(atMm[0])} ${passCount} times, but ${formatLength(atMm[short])} ${stations[short].count} times.`,
      "Every pass must read every station.",
    );
  }
  const [kept] = extent(stations.map(({ readingsMm }) => readingsMm.length));
  const of = (probe: Probe): typeof stations => sorted[PROBES.indexOf(probe)];
  const means = byProbe((probe) => of(probe).map(({ meanMm }) => meanMm));
  if (!position && repeatsItself(means)) {
    taken.warnings.push(
      "The later rows repeat the first, but were taken as one long pass. If they are further passes, add a column of positions.",
    );
  }
  return {
    atMm,
    passCount,
    means,
    scatterMm: rms(sorted.flat().map(scatterMm)),
    passes: indices(kept).map((pass) => byProbe((probe) => of(probe).map(({ readingsMm }) => readingsMm[pass]))),
    taken,
  };
}

/** Whether the readings are much the same after a half, a third or so of the rows. */
function repeatsItself(readings: ProbeReadings): boolean {
  const { length } = readings.a1;
  const sizeMm = rms(PROBES.map((probe) => standardDeviation(readings[probe])));
  const periods = indices(length).filter((rows) => rows >= LEAST_STATIONS && length % rows === 0);
  return periods.some((rows) => {
    const changesMm = PROBES.flatMap((probe) => readings[probe].slice(rows).map((mm, k) => mm - readings[probe][k]));
    return rms(changesMm) < 0.2 * sizeMm;
  });
}

function checkSpacing(file: string, atMm: number[], lxMm: number): void {
  if (atMm.length < LEAST_STATIONS || atMm.length > MOST_STATIONS) {
    throw new InputError(
      `${file} has ${atMm.length} stations.`,
      `The method takes ${LEAST_STATIONS} to ${MOST_STATIONS}.`,
    );
  }
  const odd = atMm.findIndex((mm, k) => Math.abs(mm - atMm[k - 1] - lxMm) > STEP_TOLERANCE * lxMm);
  if (odd < 0) return;
  throw new InputError(
    `${file} steps by ${formatLength(atMm[odd] - atMm[odd - 1])} to ${formatLength(atMm[odd])}, but the probes are ${formatLength(lxMm)} apart.`,
    "The method needs a reading at every probe spacing, with none left out. Give nominal positions.",
  );
}
