import { join } from "node:path";
import { expect, test } from "vitest";
import { readAirLog } from "../../../src/calibrate/air-log.js";
import { REFERENCE_MACHINE } from "../../../src/machine/reference.js";
import { Compensation } from "../../../src/runtime/compensation/compensation.js";
import { largest, range } from "../../calibrate/support.js";
import { hasShared, SHARED } from "../../support/cli.js";
import { simulate } from "../../support/simulate.js";

const LOG = join(SHARED, "data/air/nmm-lab-log.csv");
const EDLEN = { op: "air", model: "edlen" };

/** A compensation fed by hand. `read` lets some ticks pass and gives X, Y, Z at each. */
function bench(records, tables = new Map()) {
  const compensation = new Compensation(REFERENCE_MACHINE, tables);
  const sensors = {
    laserMm: new Float64Array(3),
    airCelsius: 20,
    airPascals: 101_325,
    airHumidityPercent: 50,
    materialCelsius: 20,
  };
  records.forEach((record) => compensation.apply(record));
  const measuredMm = new Float64Array(3);
  const read = (ticks) =>
    range(ticks).map(() => (compensation.measure(sensors, undefined, measuredMm), [...measuredMm]));
  return { compensation, sensors, read };
}

test("a rise of pressure is taken out over the dead path and the travel, gently", () => {
  const { sensors, read } = bench([EDLEN]);
  sensors.laserMm[0] = 45;
  read(1);
  sensors.airPascals += 100;
  const nanometres = read(2500).map(([x]) => 1e6 * (x - 45));
  // NIST's sensitivity is 2.68e-9 a pascal, over 145 mm of air.
  expect(nanometres.at(-1)).toBeCloseTo(-2.68e-9 * 100 * 145e6, 0);
  expect(largest(nanometres.slice(1).map((nm, i) => nm - nanometres[i]))).toBeLessThan(0.2);
});

test("a mirror's form is taken out of the other laser, and `rawLaser` puts every correction back", () => {
  const map = { mirror: { Y: { atMm: [-50, 50], errorMm: [-1e-4, 1e-4] } } };
  const load = { op: "load", table: "errormap", axes: ["X"], path: "m" };
  const { compensation, sensors, read } = bench([EDLEN, load], new Map([["errormap:m", { kind: "errormap", map }]]));
  sensors.laserMm.set([25, 5e-5, 3]);
  expect(read(1)[0][1]).toBeCloseTo(0, 12);
  sensors.airCelsius = 22;
  const rawMm = new Float64Array(3);
  compensation.rawLaser(Float64Array.from(read(300).at(-1)), rawMm);
  expect(largest([...rawMm].map((mm, i) => mm - sensors.laserMm[i]))).toBeLessThan(1e-9);
});

test.for([
  [EDLEN, "airPascals", NaN, /air sensor gives no reading/],
  [EDLEN, "airPascals", 1013, /pressure is 1013 Pa, outside/],
  [{ op: "thermal", expansionPerK: 1e-5 }, "materialCelsius", 293, /material sensor reads 293 °C/],
])("a sensor that cannot be right is a fault only when it is in use: %#", ([record, sensor, value, message]) => {
  const { compensation, sensors, read } = bench([]);
  read(1);
  sensors[sensor] = value;
  expect(read(200).at(-1)).toEqual([0, 0, 0]);
  compensation.apply(record);
  expect(() => read(1)).toThrow(message);
});

test("stated air needs no sensor", () => {
  const { sensors, read } = bench([{ ...EDLEN, celsius: 20, pascals: 101_325, humidityPercent: 0 }]);
  Object.assign(sensors, { airCelsius: NaN, airPascals: NaN, airHumidityPercent: NaN }).laserMm[0] = 50;
  // NIST: 1.000271800 when dry, and 1.000271373 at 50 %.
  expect(1e6 * (read(1)[0][0] - 50)).toBeCloseTo(-0.427 * 50, 0);
});

test("`enable thermal` refers a warm part to 20 °C, with the piezo or by the screw alone", async () => {
  const toml = 'axes = ["X"]\n[simulation.room]\nmaterial_temperature = "23C"';
  const errorNm = async (directive, mode, options = { toml }) => {
    const text = `enable edlen\n${directive}\nmove ${mode} X40 F50mm/s\nG4 P0.2\nM2`;
    return (await simulate(text, options)).axes.X.finalErrorNm;
  };
  const thermal = "enable thermal cte=11.5ppm/K";
  expect(Math.abs(Math.abs(await errorNm("", "coupled")) - 40 * 3 * 11.5)).toBeLessThan(10);
  expect(Math.abs(await errorNm(thermal, "coupled"))).toBeLessThan(10);
  const cool = await errorNm("", "coarse", { toml: 'axes = ["X"]' });
  const [warm, followed] = [await errorNm("", "coarse"), await errorNm(thermal, "coarse")];
  expect(Math.abs(warm - cool)).toBeGreaterThan(Math.abs(followed - cool) * 2);
});

test("a compensation that is switched on far from zero moves the tool no faster than 10 µm/s", async () => {
  let [lastMm, fastestMmPerS] = [NaN, 0];
  let ticks = 0;
  const each = ({ record, trueMm }) => {
    if (record?.sourceLine !== 4 || ticks++ % 25 > 0) return;
    [lastMm, fastestMmPerS] = [trueMm[0], Math.max(fastestMmPerS, Math.abs(trueMm[0] - lastMm) / 0.005 || 0)];
  };
  const text = "G1 X40 F50mm/s\nG4 P0.1\nenable edlen\nG4 P0.4\nexpect position X <= 10nm\nM2";
  expect((await simulate(text, { each })).ok).toBe(true);
  expect(fastestMmPerS).toBeGreaterThan(0.001);
  expect(fastestMmPerS).toBeLessThan(0.01);
});

test.skipIf(!hasShared)("a laboratory's log is read with its air and its sample told apart", () => {
  const log = readAirLog(LOG);
  expect(log).toHaveLength(2004);
  expect(log.at(0)).toEqual({
    materialCelsius: 22.4,
    airCelsius: 21.917,
    airHumidityPercent: 42.87,
    airPascals: 98_716,
  });
});
