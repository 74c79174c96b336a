import { programFromText } from "../../../src/lang/open.js";
import { rehearse } from "../support/rehearsal.js";

/** Steppers of 78 nm a step under a heterodyne uMD2, unless the options say otherwise. */
export function benchFile({
  axes = "X",
  stepsPerMm = 12_800,
  velocity = 2,
  grbl = "",
  laser = 'count = "79.12 nm"\nphase_per_count = -65536',
  wired = 'grbl_zero = "-3 mm"\nsva_range = [0, 150]',
  extra = "",
} = {}) {
  return `rig = "bench"
axes = ${JSON.stringify([...axes])}

[axis]
min = "-20 mm"
max = "2 mm"
velocity = "${velocity} mm/s"
rapid.acceleration = "50 mm/s2"
feed.acceleration = "50 mm/s2"
piezo = { min_voltage = "0 V", max_voltage = "150 V", stroke = "40 um" }

[bench.grbl]
port = "mem/grbl"
${grbl}
[bench.piezo]
port = "mem/piezo"
[bench.laser]
port = "mem/laser"
${laser}
${[...axes].map((name) => `[bench.${name}]\nsteps_per_mm = ${stepsPerMm}\n${wired}`).join("\n")}
${extra}
`;
}

export const AIR = '[bench.air]\nport = "mem/air"\n';

/** `emulated` holds the options in which the real devices differ from the machine file. */
export function rehearseBench(options = {}, { emulated = {}, ...rehearsal } = {}) {
  const rig = rehearse(benchFile(options), { ...rehearsal, emulated: benchFile({ ...options, ...emulated }) });

  /** Each row also has the stage's true position when the sample arrived, in the order of the machine's axes. */
  async function run(source, file = undefined) {
    const truth = [];
    const observers = [{ tick: () => void truth.push([...rig.plant.trueMm]) }];
    const outcome = await rig.run(programFromText(`${source}\nM2`, file), { observers });
    return { ...outcome, rows: outcome.rows.map((row, i) => ({ ...row, trueMm: truth[i] })) };
  }

  /** Sends bytes past the driver, and returns all that comes back. */
  async function type(device, bytes, seconds = 0.05) {
    const { length } = rig.cables[device].received;
    rig.devices[device].receive(bytes);
    await rig.wait(seconds);
    return rig.cables[device].received.slice(length);
  }

  /** Calls `action` once, when the first axis has truly passed this position. */
  function past(positionMm, action) {
    let done = false;
    rig.plant.onTick(() => void (!done && (done = rig.plant.trueMm[0] > positionMm) && action()));
  }

  return {
    ...{ ...rig, run, type, past },
    moves: () => rig.cables.grbl.sent.match(/G53G1.*/g) ?? [],
  };
}

export const peakNm = (errorsMm) => 1e6 * errorsMm.reduce((most, mm) => Math.max(most, Math.abs(mm)), 0);
export const rmsNm = (errorsMm) => 1e6 * Math.sqrt(errorsMm.reduce((sum, mm) => sum + mm * mm, 0) / errorsMm.length);
export const onLine = (rows, number) => rows.filter(({ line }) => line === number);
