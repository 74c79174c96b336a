// A Vaisala PTU300 or its like. It is read in whatever format it already has: nothing here alters the instrument.
import type { Description } from "../../machine/description.js";
import { sleep } from "../../runtime/clock.js";
import type { Climate, Device } from "../../runtime/device.js";
import { Fault } from "../../runtime/fault.js";
import type { Link } from "../link/link.js";
import { printableBytes } from "../link/wire-text.js";
import type { VaisalaSpec } from "./definition.js";

type AirReading = Omit<Climate, "materialCelsius">;

const POLL_SECONDS = 1;
/** Air changes slowly, so a few replies may be lost. */
const STALE_SECONDS = 5;
/** A reading need not end in anything, so a pause ends it. */
const PAUSE_SECONDS = 0.05;
const REPLY_SECONDS = 3;
const MAX_REPLY_BYTES = 4096;
const MODEL = /[PHDM][TM][A-Z]\d{3}[^\r\n]{0,60}(?=[\r\n])/;

const METRIC = { hpa: 100, mbar: 100, kpa: 1000, pa: 1, bar: 1e5 };
/** Mercury at 0 °C, and water at 4 °C. */
const COLUMNS = { torr: 133.322_368, mmhg: 133.322_387, inhg: 3386.389, mmh2o: 9.806_65, inh2o: 249.082 };
const PASCALS: Record<string, number> = { ...METRIC, ...COLUMNS, psi: 6894.757 };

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
export async function connect(link: Link, { settings: { address }, key }: VaisalaSpec): Promise<Device> {
  const { clock } = link;
  const request = address === undefined ? "SEND" : `SEND ${address}`;
  let [reply, askedSeconds, receivedSeconds, readSeconds] = ["", 0, 0, -Infinity];
  /** The last three readings, and what was wrong with the last reply that gave none. */
  let [readings, trouble]: [AirReading[], string] = [[], ""];

  function onFrame(bytes: string): boolean {
    [reply, receivedSeconds] = [(reply + bytes).slice(0, MAX_REPLY_BYTES), clock.now()];
    return true;
  }

  function send(command: string): void {
    [reply, askedSeconds] = ["", clock.now()];
    link.send(`${command}\r`);
  }

  /** Waits for a reply that is `enough` and then for a pause, or else for the deadline. */
  async function ask(command: string, enough: () => boolean, seconds = REPLY_SECONDS): Promise<string> {
    send(command);
    for (let length = -1; (reply.length > length || !enough()) && clock.now() < askedSeconds + seconds;) {
      length = reply.length;
      await sleep(clock, PAUSE_SECONDS);
      link.check();
    }
    return reply;
  }

  /** Takes the answer to the last request, and sends the next. */
  function poll(): void {
    const reading = parseAirReading(reply);
    const received = reply.replace(/SEND|>/g, "").trim();
    if (typeof reading === "string")
      trouble = received ? `"${printableBytes(received.slice(0, 80))}" ${reading}` : `it does not answer ${request}`;
    else [readings, readSeconds] = [[reading, readings[0] ?? reading, readings[1] ?? reading], receivedSeconds];
    send(request);
  }

  /** The port does not check parity, so each value is the median of three readings: one wrong digit is outvoted. */
  function climate(): AirReading {
    link.check();
    if (clock.now() - readSeconds >= STALE_SECONDS)
      throw new Fault("air-sensor", `No reading from ${link.name}: ${trouble}.`);
    const median = (name: keyof AirReading): number => readings.map((each) => each[name]).sort((a, b) => a - b)[1];
    return {
      airPascals: median("airPascals"),
      airCelsius: median("airCelsius"),
      airHumidityPercent: median("airHumidityPercent"),
    };
  }

  link.framing = { end: /[^]{1,256}/, maxFrameBytes: 256, intercept: onFrame };
  // The CR clears a half-typed line, and S ends continuous output. In POLL mode it answers nothing but its request.
  await ask("\rS", () => true, POLL_SECONDS / 2);
  const listing = address === undefined ? await ask("?", () => MODEL.test(reply)) : "";
  if (/Serial mode *: *RUN/i.test(listing)) link.lastBytes = "R\r";
  const answer = await ask(request, () => typeof parseAirReading(reply) !== "string");
  poll();
  if (readings.length === 0 && !MODEL.test(listing)) {
    const advice = `Is another device on that port, is the baud rate wrong, or does POLL mode need ${key("address")}?`;
    throw new Fault(answer ? "wrong-device" : "air-sensor", `No reading from ${link.name}: ${trouble}. ${advice}`);
  }
  climate();
  link.every(POLL_SECONDS, poll);
  return { identity: printableBytes(MODEL.exec(listing)?.[0] ?? "a Vaisala sensor that gave no model"), climate };
}

export async function describe(link: Link, spec: VaisalaSpec): Promise<Description> {
  return { identity: (await connect(link, spec)).identity, channels: [] };
}
