import { addDevice, addSetting } from "../../../src/cli/init/device-option.js";
import { Draft } from "../../../src/cli/init/draft.js";
import { draftMachine } from "../../../src/cli/init/machine-file.js";
import { DRIVERS } from "../../../src/drivers/table.js";

export const named = (...options) => options.reduce((before, text) => addDevice(text, before), []);

/** The machine file for devices that have been described. */
export async function fileFor(devices, settings = [], ask = undefined) {
  const draft = new Draft(
    settings.reduce((before, text) => addSetting(text, before), new Map()),
    ask,
  );
  await draftMachine(draft, devices);
  return draft.text();
}

/** Every example of every driver, as `[option of --device, example]`. */
export const EXAMPLES = Object.entries(DRIVERS).flatMap(([driver, { definition }]) =>
  definition.examples.map((example, i) => [`${driver}=emulator${i > 0 ? `,model=${example.identity}` : ""}`, example]),
);
