// Asks each named device, or its emulator, what it is. Nothing moves, and no other port is opened.
import { loadEmulators } from "../../drivers/emulation/emulation.js";
import { Link } from "../../drivers/link/link.js";
import type { Ports } from "../../drivers/link/port.js";
import { VirtualClock } from "../../drivers/link/virtual-clock.js";
import { openSimulator } from "../../drivers/sim/simulator.js";
import { DRIVERS } from "../../drivers/table.js";
import { InputError } from "../../lang/diagnostic.js";
import type { ChannelDescription, Description } from "../../machine/description.js";
import { type DeviceSpec, isNetworked } from "../../machine/devices.js";
import type { Machine } from "../../machine/machine.js";
import { parseMachine } from "../../machine/parse.js";
import { DEFAULT_SEED } from "../../open-rig.js";
import { Fault } from "../../runtime/fault.js";
import type { Described } from "./axes.js";
import { type Named, specsOf } from "./device-option.js";
import { Draft } from "./draft.js";
import { draftMachine } from "./machine-file.js";

/** What a wrong baud rate looks like. */
const UNHEARD = ["link-timeout", "link-garbled", "wrong-device", "air-sensor"];

/** `ports` are the real ones. Every device is heard out before the first failure is thrown, so that no port stays open. */
export async function survey(devices: readonly Named[], ports: Ports): Promise<Described[]> {
  const specs = specsOf(devices);
  const examples = devices.map((named) => named.emulated && exampleOf(named));
  const asking = devices.map(async (named, i) => ({
    ...named,
    description: await (examples[i] ? askEmulator(named, examples[i]) : ask(specs[i], ports)),
  }));
  const failure = (await Promise.allSettled(asking)).find((outcome) => outcome.status === "rejected");
  if (failure) throw failure.reason;
  return Promise.all(asking);
}

async function ask(spec: DeviceSpec, ports: Ports): Promise<Description> {
  const { describe } = await DRIVERS[spec.driver].driver();
  if (!describe)
    throw new InputError(`The driver ${spec.driver} cannot ask its device.`, "Write the machine file by hand.");
  async function asking(): Promise<Description> {
    const link = new Link(await ports.open(spec.port), ports.clock, spec.title);
    return describe!(link, spec).finally(() => link.close());
  }
  return (ports.run?.(asking()) ?? asking()).catch((error: unknown) => {
    if (error instanceof Fault && UNHEARD.includes(error.code)) error.message += baudHint(spec);
    throw error;
  });
}

function baudHint({ driver, port }: DeviceSpec): string {
  const { examples = [], port: usual } = DRIVERS[driver].definition;
  if (isNetworked(port) || usual.nativeUsb) return "";
  const rates = [usual.baud, ...examples.flatMap(({ keys }) => Number(keys?.baud) || []), 9600, 115_200];
  const other = rates.find((baud) => baud !== port.baud)!;
  return ` It was asked at ${port.baud} baud; give another rate as in --device ${driver}=${port.path},baud=${other}.`;
}

function exampleOf({ driver, model = "" }: Named): Description {
  const { examples = [] } = DRIVERS[driver].definition;
  const fitting = examples.filter(({ identity }) => identity.toLowerCase().includes(model.toLowerCase()));
  const example = fitting.find(({ identity }) => identity.length === model.length) ?? fitting[0];
  if (example) return example;
  const hint = `Give a part of one of these: ${examples.map(({ identity }) => identity).join("; ")}.`;
  throw new InputError(`The emulator of ${driver} has no model "${model}".`, hint);
}

/** A machine of that example alone, or with a stage under it if it has none. */
export async function benchOf(named: Named, example = exampleOf(named)): Promise<Machine> {
  const devices: Described[] = [{ ...named, axes: undefined, description: example }];
  if (example.channels.every(({ role }) => role === "sensor")) {
    const stage = { name: "stage-under-it", driver: "grbl", port: "stage", emulated: true, keys: {} };
    devices.push({ ...stage, description: exampleOf(stage) });
  }
  const draft = new Draft();
  await draftMachine(draft, devices);
  return parseMachine(draft.text(), "the emulator's machine");
}

/** The emulator is asked as the device would be. What no such device can tell is known from the example. */
async function askEmulator(named: Named, example: Description): Promise<Description> {
  const [machine, clock] = [await benchOf(named, example), new VirtualClock()];
  const emulate = await loadEmulators(machine.devices);
  const emulation = emulate(machine, openSimulator(machine, DEFAULT_SEED), clock);
  const spec = { ...machine.devices[0], coarse: [], piezo: [], sensor: [] };
  const reported = await ask(spec, { ...emulation, run: (work) => clock.run(work) });
  return {
    ...reported,
    keys: { ...example.keys, ...reported.keys },
    elsewhere: { keys: { ...example.elsewhere?.keys, ...reported.elsewhere?.keys } },
    channels: reported.channels.map((channel) => completed(channel, example)),
  };
}

function completed(reported: ChannelDescription, { channels }: Description): ChannelDescription {
  const known = channels.find(
    ({ role, channel }) => role === reported.role && String(channel) === String(reported.channel),
  );
  if (!known) return reported;
  const sameUnit = reported.motion && known.motion?.unit === reported.motion.unit;
  const motion = sameUnit ? over(known.motion!, reported.motion!) : (known.motion ?? reported.motion);
  return { ...over(known, reported), motion, keys: { ...known.keys, ...reported.keys } };
}

function over<Fields extends object>(known: Fields, reported: Fields): Fields {
  return { ...known, ...Object.fromEntries(Object.entries(reported).filter(([, value]) => value !== undefined)) };
}
