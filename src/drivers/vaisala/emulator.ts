// A Vaisala PTU300 in STOP mode, with echo and prompt on.
import type { EmulatedDevice, Plant, Send } from "../emulation/plant.js";

const MODEL = "PTU300 / 5.10 (mprog emulator)";
const FACTORY_FORM = '4.1 "P=" P " " U3 3.1 " T=" T " " U2 " RH=" RH " " U3 #r #n';
/** The format that docs/hardware.md has users set. */
const FINE_FORM = '4.2 "P=" P " " U3 3.2 " T=" T " " U2 " RH=" RH " " U3 " E=" ERR #r #n';
const FORM_ITEM = /^(?:"[^"]*"|\d\.\d|P|T|RH|U\d?|ERR|#[trn]|#\d{3})$/i;
const INTERVAL_SECONDS: Record<string, number> = { S: 1, MIN: 60, H: 3600 };
const MAX_LINE_BYTES = 200;

export const emulate = (plant: Plant, send: Send): EmulatedDevice => new VaisalaEmulator(plant, send);

class VaisalaEmulator implements EmulatedDevice {
  private readonly plant: Plant;
  private readonly send: Send;
  private line = "";
  private echo = true;
  private form = FINE_FORM;
  private intervalSeconds = 1;
  /** When continuous output is next due. */
  private outputAtSeconds = Infinity;
  private refusing = false;
  private probeFailed = false;

  constructor(plant: Plant, send: Send) {
    this.plant = plant;
    this.send = send;
    plant.onTick(() => {
      if (plant.seconds < this.outputAtSeconds) return;
      this.outputAtSeconds = plant.seconds + this.intervalSeconds;
      send(this.reading());
    });
  }

  receive(bytes: string): void {
    for (const byte of bytes) {
      if (this.echo && this.outputAtSeconds === Infinity) this.send(byte === "\r" ? "\r\n" : byte);
      if (byte === "\r") this.enter();
      else if (byte !== "\n" && this.line.length < MAX_LINE_BYTES) this.line += byte;
    }
  }

  reset(): void {
    this.line = "";
    this.outputAtSeconds = Infinity;
    this.send(`${MODEL}\r\n${this.echo ? ">" : ""}`);
  }

  refuseNext(): void {
    this.refusing = true;
  }

  /** The temperature and humidity probe comes loose. */
  trip(): void {
    this.probeFailed = true;
  }

  private enter(): void {
    const [, word, rest] = /^\s*(\S*)\s*([^]*)$/.exec(this.line)!;
    const name = word.toUpperCase();
    this.line = "";
    if (this.outputAtSeconds < Infinity && name !== "S") return;
    // The manuals do not give the wording of a refusal.
    const answer = (this.refusing ? undefined : this.answer(name, rest.trim())) ?? "Unknown command\r\n";
    this.refusing = false;
    this.send(answer + (this.echo && this.outputAtSeconds === Infinity ? ">" : ""));
  }

  private answer(name: string, rest: string): string | undefined {
    switch (name) {
      case "":
        return "";
      case "SEND":
        return this.reading();
      case "?":
        return `${MODEL}\r\nSerial mode    : STOP\r\nEcho           : ${this.echo ? "ON" : "OFF"}\r\n`;
      case "R":
      case "S":
        this.outputAtSeconds = name === "R" ? this.plant.seconds : Infinity;
        return "";
      case "ECHO":
        if (!/^(ON|OFF)$/i.test(rest)) return undefined;
        this.echo = rest.toUpperCase() === "ON";
        return `Echo           : ${rest.toUpperCase()}\r\n`;
      case "INTV": {
        const [, count, unit] = /^(\d+) +(S|MIN|H)$/.exec(rest.toUpperCase()) ?? [];
        if (!(Number(count) <= 255)) return undefined;
        this.intervalSeconds = Math.max(1, Number(count) * INTERVAL_SECONDS[unit]);
        return `Output interval: ${count} ${unit}\r\n`;
      }
      case "FORM":
        if (rest === "") return `${this.form.replaceAll("#", "\\")}\r\n`;
        if (rest !== "/" && !itemsOf(rest).every((item) => FORM_ITEM.test(item))) return undefined;
        this.form = rest === "/" ? FACTORY_FORM : rest;
        return "OK\r\n";
      default:
        return undefined;
    }
  }

  private reading(): string {
    const { airPascals, airCelsius, airHumidityPercent } = this.plant.sensors;
    const probe = this.probeFailed ? NaN : 1;
    const quantities: Record<string, [value: number, unit: string]> = {
      P: [airPascals / 100, "hPa"],
      T: [airCelsius * probe, "'C"],
      RH: [airHumidityPercent * probe, "%RH"],
    };
    let [digits, decimals, unit] = [3, 1, ""];
    const print = (item: string): string => {
      const name = item.toUpperCase();
      if (item.startsWith('"')) return item.slice(1, -1);
      if (item.startsWith("#")) return { T: "\t", R: "\r", N: "\n" }[name[1]] ?? String.fromCharCode(+item.slice(1));
      if (name === "ERR") return this.probeFailed ? "0101" : "0000";
      if (name.startsWith("U")) return unit.padEnd(Number(name[1] ?? 0));
      if (!(name in quantities)) {
        [digits, decimals] = item.split(".").map(Number);
        return "";
      }
      const [value] = quantities[name];
      unit = quantities[name][1];
      const text = value.toFixed(decimals).padStart(digits + 1 + decimals);
      return Number.isNaN(value) ? "*".repeat(text.length) : text;
    };
    return itemsOf(this.form).map(print).join("");
  }
}

function itemsOf(form: string): string[] {
  return form.match(/"[^"]*"|\S+/g) ?? [];
}
