// Every kind of device. Reading a machine file loads only the definitions.
import type { Definition, Derive, SpecOf } from "../machine/driver-definition.js";
import type { Driver } from "./driver.js";
import * as grbl from "./grbl/definition.js";
import * as newport from "./newport/definition.js";
import * as pi from "./pi/definition.js";
import * as pmac from "./pmac/definition.js";
import * as smaract from "./smaract/definition.js";
import * as thorlabs from "./thorlabs/definition.js";
import { withEncoders } from "./targets/with-encoders.js";
import * as umd from "./umd/definition.js";
import * as vaisala from "./vaisala/definition.js";
import * as zaber from "./zaber/definition.js";

// prettier-ignore
export const DRIVERS: Record<string, Driver> = {
  grbl: row(grbl, () => import("./grbl/driver.js"), () => import("./grbl/emulator/emulator.js")),
  "pi-gcs": row(pi, () => import("./pi/driver.js"), () => import("./pi/emulator/emulator.js")),
  "newport-smc": row(newport, () => import("./newport/driver.js"), () => import("./newport/emulator.js")),
  "thorlabs-apt": row(thorlabs, () => import("./thorlabs/driver.js"), () => import("./thorlabs/emulator/emulator.js")),
  "smaract-mcs2": row(smaract, () => import("./smaract/driver.js"), () => import("./smaract/emulator.js")),
  zaber: row(zaber, () => import("./zaber/driver.js"), () => import("./zaber/emulator/emulator.js")),
  umd: row(umd, () => import("./umd/driver.js"), () => import("./umd/emulator.js")),
  vaisala: row(vaisala, () => import("./vaisala/driver.js"), () => import("./vaisala/emulator.js")),
  pmac: row(pmac, () => import("./pmac/driver.js"), () => import("./pmac/emulator/emulator.js")),
};

/** Has the compiler check that the three parts agree about the device's keys. */
function row<Kind extends Definition>(
  stated: { definition: Kind; derive?: Derive<SpecOf<Kind>> },
  driver: Driver<SpecOf<Kind>>["driver"],
  emulator: Driver<SpecOf<Kind>>["emulator"],
): Driver {
  const whole = { ...stated, driver, emulator } as Driver;
  return whole.definition.can.targets ? withEncoders(whole) : whole;
}
