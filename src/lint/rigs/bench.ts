// What a program may ask for that a loop closed over serial links, on screws that Grbl times, cannot give.
import type { IrRecord, RecordOf } from "../../lang/ir.js";
import { benchOf, gainCeiling } from "../../machine/bench.js";
import type { Machine } from "../../machine/machine.js";
import { significantBelow } from "../../models/digits.js";
import type { Finding } from "../rule.js";

/** The machine file of the examples of the rules that concern this rig. */
export const BENCH_EXAMPLE = `rig = "bench"
axes = ["X"]

[axis]
min = "-50 mm"
max = "50 mm"
velocity = "10 mm/s"
rapid.acceleration = "50 mm/s2"
feed.acceleration = "50 mm/s2"
piezo = { min_voltage = "0 V", max_voltage = "150 V", stroke = "40 um" }

[bench]
grbl.port = "/dev/ttyACM0"
piezo.port = "/dev/ttyUSB0"
laser = { port = "/dev/ttyACM1", count = "10 nm" }
X = { steps_per_mm = 1600, grbl_zero = "-51 mm", sva_range = [0, 150] }
`;

function notGiven(what: string, why: string, hint = "Take this line out."): Finding {
  return { message: `The bench rig cannot ${what}: ${why}.`, hint };
}

export function unsupportedOnBench(record: IrRecord, machine: Machine): Finding | undefined {
  const { bench } = machine;
  if (!bench) return undefined;
  switch (record.op) {
    case "pid":
      return record.loop === "coarse"
        ? notGiven("tune a screw's loop", "Grbl only counts steps")
        : excessGain(record, machine);
    case "lead":
    case "notch":
    case "lowpass":
      return notGiven(`add a ${record.op} filter`, "its loop is too slow to reach the stage's resonances");
    case "limits":
      if (record.accelerationMmPerS2 === undefined && record.jerkMmPerS3 === undefined) return undefined;
      return notGiven(
        "limit acceleration or jerk",
        "Grbl has one acceleration for each axis, and no jerk limit",
        "Limit only the velocity here, and lower Grbl's $120 to $122.",
      );
    case "load":
      if (record.table === "nonlinearity")
        return notGiven("correct the periodic error", "a uMD does not send the laser's raw signals");
      return record.table === "learned"
        ? notGiven("add learned feedforward", "no two runs have the same timing")
        : undefined;
    case "air":
      if (bench.air || ![record.celsius, record.pascals, record.humidityPercent].includes(undefined)) return undefined;
      return notGiven(
        "read the air",
        "[bench] has no air sensor",
        "Add it to the machine file, or state the temperature, pressure and humidity on this line.",
      );
    case "thermal":
      if (bench.laser.materialSensor) return undefined;
      return notGiven(
        "read the part's temperature",
        "[bench.laser] has no material_sensor",
        "Add it to the machine file if a uMD1's thermometer is on the part, or take this line out.",
      );
    case "coolant":
      return record.mist
        ? notGiven(
            "switch mist on",
            "Grbl as it comes has no M7",
            "If the mist is wired to Grbl's flood output, write M8.",
          )
        : undefined;
    default:
      return undefined;
  }
}

function excessGain(record: RecordOf<"pid">, machine: Machine): Finding | undefined {
  const { periodSeconds, delaySeconds } = benchOf(machine);
  const ceiling = gainCeiling(periodSeconds, delaySeconds);
  const name = (["ki", "kp", "kd", "kii"] as const).find((gain) => (record[gain] ?? 0) > ceiling[gain]);
  if (!name) return undefined;
  const most = significantBelow(ceiling[name], 2);
  const why = `its loop runs at ${Math.round(1 / periodSeconds)} Hz, about ${Math.round(1000 * delaySeconds)} ms late`;
  const hint = `Give ${name}=${most} or less, or take this line out: the rig then finds its own gains.`;
  return { ...notGiven(`run ${name}=${record[name]} with a safe margin`, why, hint), word: name };
}
