// From what the devices have told, to the tables of a machine file.
import { DRIVERS } from "../../drivers/table.js";
import { AXES } from "../../lang/ir.js";
import { parseQuantity } from "../../lang/units.js";
import type { Description } from "../../machine/description.js";
import { ROLES } from "../../machine/devices.js";
import { MACHINE_FILE_VERSION } from "../../machine/schema.js";
import { type Described, wire, type Wire } from "./axes.js";
import type { Draft } from "./draft.js";

const HEAD = [
  "`mprog init` wrote this from what the devices told it. Hold it against the machine before the first run.",
  "Axes follow the order of the --device options and of each device's channels, except where axes= was given.",
];
const NO_PORT_YET = "For `mprog emulate` and dry runs. A real device's port goes here";
const SCALE = "From the stage's data sheet; it is the axis's scale";

/** Without the noise of binary fractions. */
const tidy = (value: number, digits = 12): number => Number(value.toPrecision(digits));
/** To six digits, and never above a device's limit. */
function below(value: number): number {
  const unit = 10 ** (Math.floor(Math.log10(value)) - 5);
  return tidy(Math.floor(tidy(value / unit)) * unit);
}

export async function draftMachine(draft: Draft, devices: readonly Described[]): Promise<Wire[]> {
  const wires = wire(devices);
  const axes = AXES.filter((axis) => wires.some((each) => each.axis === axis));
  draft.remark("", ...HEAD);
  draft.put("version", MACHINE_FILE_VERSION);
  draft.put("name", devices.map(({ name }) => name).join(", "));
  draft.put("rig", "devices");
  draft.put("axes", axes);

  for (const device of devices) {
    const { name, driver, port, emulated, keys, description } = device;
    const table = `devices.${name}`;
    const unused = wires.filter((each) => each.device === device && !each.axis).map(({ channel }) => channel.channel);
    draft.remark(table, description.identity, ...(description.notes ?? []));
    if (unused.length > 0) draft.remark(table, `Left out: channel ${unused.join(", ")}.`);
    draft.put(`${table}.driver`, driver);
    draft.put(`${table}.port`, port, emulated ? NO_PORT_YET : undefined);
    await putKeys(draft, `${table}.`, { ...description, keys: { ...description.keys, ...keys } });
  }
  for (const axis of axes) {
    const own = ROLES.flatMap((role) => wires.filter((each) => each.axis === axis && each.channel.role === role));
    if (own[0].channel.role === "coarse") draft.remark(`axis.${axis}`);
    for (const each of own) await putRole(draft, each);
  }
  for (const { description } of devices) await putKeys(draft, "", description.elsewhere ?? {});
  draft.finish();
  return wires;
}

async function putKeys(
  draft: Draft,
  prefix: string,
  { keys = {}, unknown = {} }: Pick<Description, "keys" | "unknown">,
): Promise<void> {
  for (const [key, value] of Object.entries(keys)) draft.put(prefix + key, value);
  for (const [key, hint] of Object.entries(unknown)) await draft.need(prefix + key, hint);
}

async function putRole(draft: Draft, each: Wire): Promise<void> {
  const { device, axis, why } = each;
  const { role, channel, model, stepsPerMm, unknown = {}, keys } = each.channel;
  const table = `axis.${axis}.${role}`;
  const { shared = [] } = DRIVERS[device.driver].definition[role]!;
  draft.remark(table, ...(model ? [model] : []), ...(why ? [`Assumed: ${why}.`] : []));
  draft.put(`${table}.device`, device.name);
  draft.put(`${table}.channel`, channel);
  await putKeys(draft, `${table}.`, { keys });
  if (shared.includes("step")) {
    const hint = unknown.step ?? `The length of one step or count, as in "50 nm". ${SCALE}`;
    await draft.need(`${table}.step`, hint, stepsPerMm && `${tidy(1e6 / stepsPerMm)} nm`);
  } else if (role === "coarse" && takesStepsPerMm(device)) {
    const hint = unknown.steps_per_mm ?? `Steps or counts in a millimetre. ${SCALE}`;
    await draft.need(`${table}.steps_per_mm`, hint, stepsPerMm && tidy(stepsPerMm));
  }
  const others = Object.entries(unknown).filter(([key]) => key !== "step" && key !== "steps_per_mm");
  await putKeys(draft, `${table}.`, { unknown: Object.fromEntries(others) });
  if (role === "coarse") await putLimits(draft, each, shared.includes("zero"));
}

function takesStepsPerMm({ driver }: Described): boolean {
  const { shared = [], keys = {} } = DRIVERS[driver].definition.coarse!;
  return shared.includes("steps_per_mm") || "stepsPerMm" in keys;
}

async function putLimits(draft: Draft, { axis, channel: { motion } }: Wire, hasZero: boolean): Promise<void> {
  const [table, coarse] = [`axis.${axis}`, `axis.${axis}.coarse`];
  const lengthAt = (path: string): number =>
    draft.get(path) === undefined ? NaN : parseQuantity(String(draft.get(path)), "length");
  const stepMm = lengthAt(`${coarse}.step`) || 1 / Number(draft.get(`${coarse}.steps_per_mm`));
  const inSteps = motion?.unit === "step";
  const unitMm = inSteps ? stepMm : 1;
  const [lowMm, highMm] = (motion?.travel ?? [NaN, NaN]).map((end) => end * unitMm);
  const known = (value: number, unit: string): string | undefined =>
    Number.isFinite(value) ? `${value} ${unit}` : undefined;
  const reportedNote = (value: number | string | undefined, unit: string): string =>
    inSteps && value ? `. The device has ${value} ${unit}` : "";

  if (hasZero && draft.get(`${coarse}.zero`) === undefined) {
    const hint = `What the device reads with the axis at 0, as in "12.5 mm"${reportedNote(motion?.travel?.join(" to "), "steps")}`;
    await draft.need(
      `${coarse}.zero`,
      hint,
      known(middleOf(lowMm, highMm, stepMm), "mm"),
      motion?.travel && "Mid-travel. Every run starts by going there",
    );
  }
  if (draft.given(`${coarse}.reversed`) !== undefined) draft.put(`${coarse}.reversed`, false);
  const zeroMm = hasZero ? lengthAt(`${coarse}.zero`) : 0;
  const fromZeroMm = draft.get(`${coarse}.reversed`)
    ? [zeroMm - highMm, zeroMm - lowMm]
    : [lowMm - zeroMm, highMm - zeroMm];
  // Inward, to a micrometre.
  const [minMm, maxMm] = [Math.ceil, Math.floor].map((round, i) => round(tidy(1000 * fromZeroMm[i], 10)) / 1000);
  await draft.need(`${table}.min`, 'How far the axis may go below its zero, as in "-12 mm"', known(minMm, "mm"));
  await draft.need(`${table}.max`, 'How far the axis may go above its zero, as in "12 mm"', known(maxMm, "mm"));

  const [speed, acceleration] = [motion?.speed, motion?.acceleration].map((value = NaN) => below(value * unitMm));
  await draft.need(
    `${table}.velocity`,
    `The greatest speed, as in "2 mm/s"${reportedNote(motion?.speed, "steps/s")}`,
    known(speed, "mm/s"),
  );
  const hint = `The greatest acceleration, as in "4 mm/s2"${reportedNote(motion?.acceleration, "steps/s2")}`;
  await draft.need(`${table}.rapid.acceleration`, hint, known(acceleration, "mm/s2"));
  const rapid = draft.get(`${table}.rapid.acceleration`);
  await (rapid ? draft.put(`${table}.feed.acceleration`, rapid) : draft.need(`${table}.feed.acceleration`, hint));
}

/** A round number near the middle, moved to a whole step. */
function middleOf(lowMm: number, highMm: number, stepMm: number): number {
  const unitMm = 10 ** Math.floor(Math.log10((highMm - lowMm) / 50));
  const roundMm = Math.round((lowMm + highMm) / 2 / unitMm) * unitMm;
  return tidy(stepMm ? Math.round(roundMm / stepMm) * stepMm : roundMm, 10);
}
