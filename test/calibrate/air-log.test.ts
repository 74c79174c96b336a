import { join } from "node:path";
import { expect, test } from "vitest";
import { readAirLog } from "../../src/calibrate/air-log.js";
import { folderWith, mprog } from "../support/cli.js";
import { airCommand } from "./support.js";

const firstRow = (header, row) =>
  readAirLog(join(folderWith({ "a.csv": `${header}\n${row}\n${row}\n` }), "a.csv")).at(0);
const STANDARD = { airCelsius: 20, airPascals: 101_325, airHumidityPercent: 50 };
const near = (values) =>
  Object.fromEntries(
    Object.entries(values).map(([key, it]) => [key, expect.closeTo(it, key === "airPascals" ? 0 : 9)]),
  );

// A standard atmosphere is 760 Torr, 29.92126 inHg and 14.69595 psi.
test.for([
  ["Air (C),Specimen (C),Pressure (hPa),Humidity (%)", "20,23,1013.25,50", 23],
  ["Specimen temperature (°F),Ambient (°F),Barometer (inHg),RH (%RH)", "73.4,68,29.92126,50", 23],
  ["Air temperature (K),Chiller temperature (C),Pressure (Torr),Humidity (% RH)", "293.15,17,760,50", 20],
  ["temp_degF,pressure_mmHg,rh_pct", "68,760,50", 20],
  ["Temperature,Pressure,Humidity", "68 °F,14.69595 psi,50 %", 20],
])("a log headed %s is standard air", ([header, row, materialCelsius]) => {
  expect(firstRow(header, row)).toEqual(near({ ...STANDARD, materialCelsius }));
});

test("a temperature of something else is not taken for the air's", () => {
  expect(() => firstRow("Table temperature (C),T1 (C),Pressure (Pa),Humidity (%)", "23,20,101325,50")).toThrow(
    /The temperature could be "T1 \(C\)" or "Table/,
  );
});

test("a dry run names the columns of the log that it uses, and those that it does not", () => {
  const cwd = folderWith({
    "a.csv": "Air (C),Granite (C),Pressure (Pa),Humidity (%)\n20,23,101325,50\n20,23,101325,50\n",
    "mprog.toml": '[simulation]\nair_log = { file = "a.csv", row_interval = "1s" }',
    "p.mprog": "G4 P1ms\nM2\n",
  });
  expect(mprog(["dry-run", "p.mprog"], { cwd }).stderr).toMatch(
    /temperature in C from column 1 .* Not used: column 2 "Granite \(C\)"\. .* the part is at 20 °C/,
  );
});

test.for([
  ["68°F", "29.92126inHg", "50%RH"],
  ["68F", "760Torr", "50%"],
  ["293,15K", "1atm", "50%rh"],
])("`air` takes %s, %s and %s for standard air", async ([temperature, pressure, humidity]) => {
  const { laserErrorPpm } = await airCommand(
    `--temperature ${temperature} --pressure ${pressure} --humidity ${humidity}`,
  );
  expect(laserErrorPpm).toBeCloseTo(0, 3);
});
