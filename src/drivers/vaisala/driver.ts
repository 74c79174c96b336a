// A Vaisala PTU300 or its like. It is read in whatever format it already has: nothing here alters the instrument.
import { sleep } from "../../runtime/clock.js";
import type { Climate, Device } from "../../runtime/device.js";
import { Fault } from "../../runtime/fault.js";
import type { Link } from "../link/link.js";
import { printable } from "../link/wire-text.js";

type AirReading = Omit<Climate, "materialCelsius">;

const POLL_SECONDS = 1;
/** Air changes slowly, so a few replies may be lost. */
const STALE_SECONDS = 5;
/** A reading need not end in anything, so a pause ends it. */
const PAUSE_SECONDS = 0.05;
const REPLY_SECONDS = 3;
const MAX_REPLY_BYTES = 4096;

const PASCALS: Record<string, number> = { hpa: 100, mbar: 100, kpa: 1000, pa: 1, bar: 1e5, torr: 133.322_368 };

/** A reading, or what is wrong with the text as one. */
export function parseAirReading(text: string): AirReading | string {
  const field = (label: string, units: string): [value: number, unit: string] => {
    const pattern = new RegExp(`(?:^|[\\s>])${label} ?= *(-?\\d{1,7}(?:\\.\\d{1,7})?) *(${units})(?![a-z])`, "i");
    const [, digits, unit = ""] = pattern.exec(text) ?? [];
    return [Number(digits), unit.toLowerCase()];
  };
  const [pressure, pressureUnit] = field("P", Object.keys(PASCALS).join("|"));
  const [degrees, scale] = field("T", "'[CF]");
  const [humidity] = field("RH", "%(?:RH)?");
  if (Number.isNaN(pressure)) return "has no pressure, as in P=1004.37 hPa";
  if (Number.isNaN(degrees)) return "has no temperature, as in T=20.12 'C";
  if (Number.isNaN(humidity)) return "has no humidity, as in RH=44.80 %RH";
  if (/\sE(?:RR)?= *0*1/.test(text)) return "has an error flag set";
  return {
    airPascals: pressure * PASCALS[pressureUnit],
    airCelsius: scale === "'f" ? (degrees - 32) / 1.8 : degrees,
    airHumidityPercent: humidity,
  };
}

/** Resolves once there is a first reading; from then on it polls by itself. */
export async function connect(link: Link): Promise<Device> {
  const { clock } = link;
  let reply = "";
  let askedSeconds = 0;
  let latest: { reading: AirReading; seconds: number } | undefined;
  /** What was wrong with the last reply that gave no reading. */
  let trouble = "";
  const intercept = (bytes: string): boolean => ((reply = (reply + bytes).slice(0, MAX_REPLY_BYTES)), true);
  link.framing = { end: /[^]{1,256}/, maxFrameBytes: 256, intercept };

  function send(command: string): void {
    [reply, askedSeconds] = ["", clock.now()];
    link.send(`${command}\r`);
  }

  /** Waits for a reply that is `enough` and then for a pause, or else for the deadline. */
  async function ask(command: string, enough: () => boolean): Promise<string> {
    send(command);
    for (let length = -1; (reply.length > length || !enough()) && clock.now() < askedSeconds + REPLY_SECONDS;) {
      length = reply.length;
      await sleep(clock, PAUSE_SECONDS);
      link.check();
    }
    return reply;
  }

  /** Takes the answer to the last SEND, and sends the next. */
  function poll(): void {
    const reading = parseAirReading(reply);
    const heard = reply.replace(/SEND|>/g, "").trim();
    if (typeof reading !== "string") latest = { reading, seconds: askedSeconds };
    else trouble = heard ? `"${printable(heard.slice(0, 80))}" ${reading}` : "it does not answer SEND";
    send("SEND");
  }

  function climate(): AirReading {
    link.check();
    if (latest && clock.now() - latest.seconds < STALE_SECONDS) return latest.reading;
    throw new Fault("air-sensor", `No reading from ${link.name}: ${trouble}.`);
  }

  // The CR clears a half-typed line, and S ends continuous output.
  await ask("\rS", () => true);
  const model = /[A-Z]{3}\d{3}[^\r\n]{0,60}(?=[\r\n])/;
  const [identity = "a Vaisala sensor that gave no model"] = model.exec(await ask("?", () => model.test(reply))) ?? [];
  await ask("SEND", () => typeof parseAirReading(reply) !== "string");
  poll();
  climate();
  link.every(POLL_SECONDS, poll);
  return { identity: printable(identity), climate };
}
