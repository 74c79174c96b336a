// The outputs of a machine of devices, which the host sets over a link, and keeps dark in a hold if they are lasers.
import { hasLaser, namedOutput } from "../../machine/outputs.js";
import type { Machine } from "../../machine/machine.js";
import type { Hardware, Wait } from "../device.js";
import { Fault } from "../fault.js";
import { sendOutput } from "../hardware.js";
import type { Output } from "../rig.js";
import type { Run } from "../run.js";
import type { Level } from "./levels.js";

type Spindle = Extract<Output, { op: "spindle" }>;

const LINK_FAULTS: Fault["code"][] = ["link-lost", "link-timeout", "link-garbled"];

export class DeviceOutputs {
  readonly hasLaser: boolean;
  private dark = false;
  private stopping = false;
  /** What the program wants of each laser that it has lit. */
  private readonly lit = new Map<string, { level: Level; safe: number }>();
  private spindle: Spindle | undefined;
  private readonly hardware: Hardware;
  private readonly machine: Machine;
  private readonly operator: Run["operator"];
  /** The devices whose spindle is a laser that a feed hold puts out. */
  private readonly selfDarkening: Hardware["devices"];

  constructor(hardware: Hardware, { machine, operator }: Run) {
    [this.hardware, this.machine, this.operator] = [hardware, machine, operator];
    this.hasLaser = hasLaser(machine);
    this.selfDarkening = hardware.devices.filter(({ spec }) => machine.outputs.spindleIsLaser && spec.can.laserMode);
  }

  async level(level: Level): Promise<void> {
    const lights = this.note(level);
    if (lights && this.dark) return this.operator.holding ? undefined : this.setDark(false);
    await this.send(level);
  }

  /** For a level that the device has set from its own queue too. Says whether it lights a laser. */
  note(level: Level): boolean {
    const { laser = false, safe = 0 } = namedOutput(this.machine, level.kind, level.output) ?? {};
    if (laser && level.value !== safe) this.lit.set(level.kind + level.output, { level, safe });
    else this.lit.delete(level.kind + level.output);
    return laser && level.value !== safe;
  }

  async output(word: Output, wait: Wait): Promise<void> {
    if (word.op === "spindle" && this.machine.outputs.spindleIsLaser && this.selfDarkening.length === 0) {
      this.spindle = word.direction === "off" ? undefined : word;
      if (this.dark && this.spindle) return;
    }
    await sendOutput(this.hardware, word, wait);
  }

  /** Called often, since a device may take a resume only once its hold is complete. */
  async setDark(dark: boolean): Promise<void> {
    for (const { device } of this.selfDarkening) device.coarse?.hold(dark);
    if (dark === this.dark) return;
    this.dark = dark;
    for (const { level, safe } of this.lit.values()) await this.send(dark ? { ...level, value: safe } : level);
    const { spindle } = this;
    if (spindle) await sendOutput(this.hardware, dark ? { ...spindle, direction: "off" } : spindle, async () => {});
  }

  /**
   * As a stop begins, and again while it lasts, since a controller's queue may light one meanwhile. It never fails: all
   * is switched off again at rest, which is when a failure is reported.
   */
  switchOff(fault?: Error): Promise<void> | undefined {
    const { machine, lit, spindle } = this;
    if (this.operator.jogging && !fault) return;
    // The only link is in doubt, and the stop must not wait for its answer.
    if (this.hardware.devices.length === 1 && fault instanceof Fault && LINK_FAULTS.includes(fault.code)) return;
    const lasers = machine.outputs.named.filter((it) => it.laser && (!this.stopping || lit.has(it.kind + it.output)));
    [this.stopping, this.spindle] = [true, undefined];
    lit.clear();
    if (lasers.length === 0 && !spindle) return;
    const send = async (): Promise<void> => {
      for (const { kind, output, safe } of lasers) await this.send({ kind, output, value: safe });
      if (spindle) await sendOutput(this.hardware, { ...spindle, direction: "off" }, async () => {});
    };
    return send().catch(() => {});
  }

  /** For a session's next command. */
  resume(): void {
    this.stopping = false;
  }

  /** Lint lets no level through to a machine with no device that has outputs, and the machine file gives it only one. */
  private async send(level: Level): Promise<void> {
    await this.hardware.devices.find(({ spec }) => spec.outputs)!.device.level!(level);
  }
}
