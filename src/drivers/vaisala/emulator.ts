// A Vaisala PTU300 with echo and prompt on. It is in STOP mode, or in POLL mode if the machine file gives an address.
import type { EmulatedDevice, EmulatedPlant, Send } from "../emulation/plant.js";
import type { VaisalaSpec } from "./definition.js";

const MODEL = "PTU300 / 5.10 (mprog emulator)";
const FACTORY_FORM = '4.1 "P=" P " " U3 3.1 " T=" T " " U2 " RH=" RH " " U3 #r #n';
/** The format that docs/vaisala.md has users set. */
const FINE_FORM = '4.2 "P=" P " " U3 3.2 " T=" T " " U2 " RH=" RH " " U3 " E=" ERR #r #n';
const FORM_ITEM = /^(?:"[^"]*"|\d\.\d|P|T|RH|U\d?|ERR|#[trn]|#\d{3})$/i;
const INTERVAL_SECONDS: Record<string, number> = { S: 1, MIN: 60, H: 3600 };
const PER_HECTOPASCAL = { hPa: 1, psi: 0.01450377, inHg: 0.02952999, mmHg: 0.7500617, mmH2O: 10.19716, inH2O: 0.40147 };
const MAX_LINE_BYTES = 200;

const itemsOf = (form: string): string[] => form.match(/"[^"]*"|\S+/g) ?? [];

export function emulate(plant: EmulatedPlant, send: Send, { settings: { address } }: VaisalaSpec): EmulatedDevice {
  let [line, echo, form, intervalSeconds, refusing, probeFailed] = ["", true, FINE_FORM, 1, false, false];
  let [pressureUnit, perHectopascal] = ["hPa", 1];
  /** The mode that it powers up in, and when continuous output is next due. */
  let [mode, outputAtSeconds] = [address === undefined ? "STOP" : "POLL", Infinity];
  const echoes = (): boolean => echo && mode !== "POLL" && outputAtSeconds === Infinity;

  function reading(): string {
    const { airPascals, airCelsius, airHumidityPercent } = plant.sensors;
    const quantities: Record<string, [value: number, unit: string]> = {
      P: [(airPascals / 100) * perHectopascal, pressureUnit],
      T: [probeFailed ? NaN : airCelsius, "'C"],
      RH: [probeFailed ? NaN : airHumidityPercent, "%RH"],
    };
    let [digits, decimals, value, unit] = [3, 1, 0, ""];
    const print = (item: string): string => {
      const name = item.toUpperCase();
      if (item.startsWith('"')) return item.slice(1, -1);
      if (item.startsWith("#")) return { T: "\t", R: "\r", N: "\n" }[name[1]] ?? String.fromCharCode(+item.slice(1));
      if (name === "ERR") return probeFailed ? "0101" : "0000";
      if (name.startsWith("U")) return unit.padEnd(Number(name[1] ?? 0));
      if (!(name in quantities)) {
        [digits, decimals] = item.split(".").map(Number);
        return "";
      }
      [value, unit] = quantities[name];
      const text = value.toFixed(decimals).padStart(digits + 1 + decimals);
      return Number.isNaN(value) ? "*".repeat(text.length) : text;
    };
    return itemsOf(form).map(print).join("");
  }

  /** Undefined is a refusal. */
  function answer(command: string, asTyped: string): string | undefined {
    if (command === "") return "";
    if (command === "SEND") return reading();
    if (command === "?") return `${MODEL}\r\nSerial mode    : ${mode}\r\nEcho           : ${echo ? "ON" : "OFF"}\r\n`;
    if (command === "FORM") return `${form.replaceAll("#", "\\")}\r\n`;
    const [name, first, second] = command.split(/ +/);
    const rest = asTyped.slice(name.length).trim();
    const unit = Object.entries(PER_HECTOPASCAL).find(([each]) => each.toUpperCase() === second);
    if (command === "R" || command === "S") outputAtSeconds = command === "R" ? plant.seconds : Infinity;
    else if (/^ECHO +(ON|OFF)$/.test(command)) echo = first === "ON";
    else if (/^SMODE +(STOP|RUN|POLL)$/.test(command)) mode = first;
    else if (name === "UNIT" && first === "P" && unit) [pressureUnit, perHectopascal] = unit;
    else if (/^INTV +\d+ +(S|MIN|H)$/.test(command) && Number(first) <= 255)
      intervalSeconds = Math.max(1, Number(first) * INTERVAL_SECONDS[second]);
    else if (name === "FORM" && rest === "/") form = FACTORY_FORM;
    else if (name === "FORM" && itemsOf(rest).every((item) => FORM_ITEM.test(item))) form = rest;
    else return undefined;
    return rest && "OK\r\n";
  }

  function enter(asTyped: string): void {
    const command = asTyped.toUpperCase();
    line = "";
    if (mode === "POLL" && command === `SEND ${address ?? 0}`) send(reading());
    if (mode === "POLL" || (outputAtSeconds < Infinity && command !== "S")) return;
    // The manuals do not give the wording of a refusal.
    const reply = (refusing ? undefined : answer(command, asTyped)) ?? "Unknown command\r\n";
    refusing = false;
    send(reply + (echoes() ? ">" : ""));
  }

  plant.onTick(() => {
    if (plant.seconds < outputAtSeconds) return;
    outputAtSeconds = plant.seconds + intervalSeconds;
    send(reading());
  });

  return {
    receive(bytes) {
      for (const byte of bytes) {
        if (echoes()) send(byte === "\r" ? "\r\n" : byte);
        if (byte === "\r") enter(line.trim());
        else if (byte !== "\n" && line.length < MAX_LINE_BYTES) line += byte;
      }
    },
    reset() {
      [line, outputAtSeconds] = ["", mode === "RUN" ? plant.seconds : Infinity];
      if (mode === "STOP") send(`${MODEL}\r\n${echo ? ">" : ""}`);
    },
    refuseNext: () => (refusing = true),
    /** The temperature and humidity probe comes loose. */
    trip: () => (probeFailed = true),
  };
}
