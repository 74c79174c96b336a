// Somebody else's rig, behind a guard that turns whatever it does wrong into a fault.
import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { InputError } from "../lang/diagnostic.js";
import { Fault } from "../runtime/fault.js";
import type { OpenRig, Rig, RigSetup } from "../runtime/rig.js";

const ANSWER_SECONDS = 5;
const OPEN_SECONDS = 60;
/** The rig may replace these at any time, so they are read from it each time. */
const READINGS = ["trueMm", "quadrature", "camera", "truePose", "forceN", "outputs", "inputs"] as const;
const SHAPE =
  "A rig module's default export is a function that returns { exchange(command, sensors) }; see docs/rigs.md.";

function reasonOf(error: unknown): string {
  return (error instanceof Error ? error.message : String(error)).split("\n")[0];
}

export async function importRig(path: string): Promise<OpenRig> {
  if (!existsSync(path)) {
    throw new InputError(
      `Cannot load the rig ${path}: there is no such file.`,
      'Give the path of a JavaScript module. Devices are named in the machine file, under rig = "devices".',
    );
  }
  let loaded: { default?: unknown };
  try {
    loaded = (await import(pathToFileURL(resolve(path)).href)) as typeof loaded;
  } catch (error) {
    throw new InputError(`Cannot load the rig ${path}: ${reasonOf(error).replace(/ imported from .*/, "")}`, SHAPE);
  }
  if (typeof loaded.default !== "function") throw new InputError(`${path} has no default function.`, SHAPE);
  return loaded.default as OpenRig;
}

function failure(verb: string, error: unknown): Fault {
  // A rig that cannot exchange cannot decelerate either; after any other failure the runtime still stops it.
  return new Fault(
    verb === "output" ? "output-failed" : "rig-failed",
    `The rig's ${verb}() failed: ${reasonOf(error)}`,
  );
}

export async function openUserRig(open: OpenRig, setup: RigSetup): Promise<Rig> {
  // The rig is called once at a time, with a deadline. One timer serves all the calls, as there are 5000 a second.
  let giveUp: (() => void) | undefined;
  let secondsLeft = 0;
  const timer = setInterval(() => --secondsLeft < 0 && giveUp?.(), 1000);

  function awaitAnswer<T>(verb: string, answer: T | PromiseLike<T>, seconds = ANSWER_SECONDS): Promise<T> {
    return new Promise<T>((resolve, reject) => {
      secondsLeft = seconds;
      giveUp = () => reject(failure(verb, `no answer in ${seconds} s`));
      Promise.resolve(answer).then(resolve, (error: unknown) => reject(failure(verb, error)));
    });
  }
  const call = <T>(verb: string, action: () => T | Promise<T>, seconds?: number): Promise<T> =>
    awaitAnswer(verb, Promise.resolve().then(action), seconds);

  let rig: Rig;
  try {
    rig = await call("open", () => open(setup), OPEN_SECONDS);
    if (typeof rig?.exchange !== "function") throw new InputError("The rig has no exchange function.", SHAPE);
  } catch (error) {
    clearInterval(timer);
    throw error;
  }
  const guarded: Rig = {
    exchange(command, sensors) {
      try {
        const answer = rig.exchange(command, sensors);
        return answer ? awaitAnswer("exchange", answer) : undefined;
      } catch (error) {
        throw failure("exchange", error);
      }
    },
    output: rig.output && ((output) => call("output", () => rig.output?.(output))),
    close: () => call("close", () => rig.close?.()).finally(() => clearInterval(timer)),
  };
  for (const name of READINGS)
    Object.defineProperty(guarded, name, { get: () => rig[name] ?? undefined, enumerable: true });
  return guarded;
}
