// The axes of one Zaber controller, moved together: by its stream, or by its PVT sequence. Neither changes a setting.
import type { CoarseStage, PointQueue, Wait } from "../../runtime/device.js";
import { Fault } from "../../runtime/fault.js";
import { DrivenMotor } from "../targets/driven-motor.js";
import { homeMotor, stopMotors } from "../targets/stopping.js";
import type { Chain } from "./chain.js";
import { channelAddress, type ZaberSpec } from "./definition.js";
import { SPEED_UNITS, whole, zaberMotor } from "./motor.js";
import { levelCommand } from "./outputs.js";
import { flagText, rejection, UNHOMED } from "./reasons.js";

type Kind = "stream" | "pvt";

/** Calls must not overlap. */
export class ZaberController {
  readonly chain: Chain;
  readonly spec: ZaberSpec;
  /** The last reading, and the gravest flag that came with it. */
  report: CoarseStage["report"] = { positionMm: [], askedSeconds: -Infinity, receivedSeconds: -Infinity };
  flag = "--";
  /** It has been found fit to run, so a fault or a lost reference is now thrown. */
  ready = false;
  private readonly address: number;
  readonly motors: DrivenMotor[];
  /** It has axes that the machine does not use. They show in its status and its flags too. */
  private readonly shared: boolean;
  private readonly kinds: Kind[];
  private bound: Kind | "stopped" | undefined;
  private stoppedMm: readonly number[] | undefined;

  constructor(chain: Chain, spec: ZaberSpec, axisCount: number, hasPvt: boolean) {
    [this.chain, this.spec, this.address] = [chain, spec, channelAddress(spec.coarse[0])[0]];
    this.motors = spec.coarse.map((channel) => new DrivenMotor(chain.link, channel, zaberMotor(chain, spec, channel)));
    this.shared = axisCount > spec.coarse.length;
    this.kinds = hasPvt ? ["stream", "pvt"] : ["stream"];
  }

  /** All positions are of one instant. */
  async read(): Promise<CoarseStage["report"] & { moving: boolean }> {
    const { chain, address, spec } = this;
    const askedSeconds = chain.link.clock.now();
    const { data, busy, flag } = await chain.ask(address, 0, "get pos");
    const [receivedSeconds, steps] = [chain.link.clock.now(), data.split(" ")];
    let positionMm = spec.coarse.map((it) => chain.number(steps[channelAddress(it)[1] - 1] ?? "") / it.stepsPerMm!);
    let moving = busy;
    const flagged = [...chain.flagged.keys()].some((place) => place.startsWith(`${address}:`));
    if (this.ready && (flagged || (busy && this.shared))) {
      const states = await this.readEach();
      moving = states.some((state) => state.moving);
      if (!moving) positionMm = states.map((state) => state.positionMm);
    }
    [this.report, this.flag] = [{ positionMm, askedSeconds, receivedSeconds }, flag];
    return { ...this.report, moving };
  }

  async problems(homing: boolean): Promise<string[]> {
    const problems: string[] = [];
    this.ready = false;
    for (const each of this.motors) problems.push(...(await each.problems(homing)));
    await this.read();
    this.chain.flagged.delete(`${this.address}:0`);
    this.ready = !homing && problems.length === 0;
    return problems;
  }

  async home(wait: Wait): Promise<void> {
    const { link, flagged } = this.chain;
    this.ready = false;
    await link.inTurn(() => this.disable());
    for (const each of this.motors.toReversed()) await homeMotor(link, each, wait);
    flagged.delete(`${this.address}:0`);
    this.ready = true;
    await link.inTurn(() => this.read());
  }

  /** Disabling a stream would let its queue run out, so each axis is told to stop. */
  async stop(): Promise<void> {
    const { motors, chain, ready } = this;
    [this.ready, this.bound] = [false, this.bound && "stopped"];
    await stopMotors(chain.link, motors, () => {});
    if (ready && motors.some(({ state }) => !state.homed)) throw this.restarted();
    this.stoppedMm = motors.map(({ state }) => state.positionMm);
    this.report = {
      positionMm: this.stoppedMm,
      askedSeconds: motors[0].askedSeconds,
      receivedSeconds: chain.link.clock.now(),
    };
  }

  /** At rest: gives the axes to the stream or the sequence, and says whether it had to. */
  async bind(kind: Kind): Promise<boolean> {
    if (this.bound === kind) return false;
    await this.disable();
    this.bound = kind;
    await this.execute(
      `${kind} 1 setup live ${this.spec.coarse.map((channel) => channelAddress(channel)[1]).join(" ")}`,
    );
    return true;
  }

  async unbind(): Promise<void> {
    if (this.bound) await this.disable();
  }

  async execute(command: string): Promise<void> {
    await this.chain.ask(this.address, 0, command);
  }

  /** False if the queue is full. That command must then be the next one to be queued. */
  async enqueue(command: string): Promise<boolean> {
    const reply = await this.chain.offer(this.address, 0, command);
    if (!reply.rejected || reply.data === "AGAIN") return !reply.rejected;
    // A fault ends the path, and is the better reason.
    await this.read();
    throw rejection(this.chain.link.name, command, reply);
  }

  points(): PointQueue {
    const { chain, address, spec } = this;
    const { link } = chain;
    const words = (values: readonly number[], units: number): string =>
      values.map((value, i) => whole(value * spec.coarse[i].stepsPerMm! * units)).join(" ");
    const stoppedMm = (): readonly number[] | undefined => this.stoppedMm;
    /** The note may be left from an earlier run, until the device clears it. */
    let noted = true;
    return {
      read: () =>
        link.inTurn(async () => {
          const reading = await this.read();
          if (this.flag === "ND" && !noted)
            throw new Fault("buffer-empty", `${link.name} reports ${flagText("ND")}. Did this computer stall?`);
          noted = this.flag !== "--";
          return reading;
        }),
      prepare: () => link.inTurn(() => this.bind("pvt").then(() => this.execute("pvt 1 fifo cork"))),
      add: (positionMm, velocityMmPerS, seconds) => {
        const point = `p ${words(positionMm, 1)} v ${words(velocityMmPerS, SPEED_UNITS)} t ${(1000 * seconds).toFixed(1)}`;
        return link.inTurn(() => this.enqueue(`pvt 1 point abs ${point}`));
      },
      addLevel: (level) => link.inTurn(() => this.enqueue(`pvt 1 ${levelCommand(level)}`)),
      start: () =>
        link.inTurn(async () => {
          const reply = await chain.offer(address, 0, "pvt 1 fifo uncork");
          // A queue that has filled has started by itself.
          if (reply.rejected && !reply.busy) throw rejection(link.name, "pvt 1 fifo uncork", reply);
        }),
      release: () => link.inTurn(() => this.unbind()),
      get stoppedMm() {
        return stoppedMm();
      },
    };
  }

  /** A program that was killed may have left either one bound. */
  private async disable(): Promise<void> {
    for (const kind of this.kinds) await this.execute(`${kind} 1 setup disable`);
    this.bound = undefined;
  }

  /** Throws what is wrong with any of the machine's axes. */
  private async readEach(): Promise<DrivenMotor["state"][]> {
    const { chain, address, motors } = this;
    // A flag that has come and gone is laid at the first axis, unless it can be a stranger's.
    const passing = chain.flagged.get(`${address}:0`);
    for (const each of motors) await each.read();
    if (passing && !this.shared && !UNHOMED.includes(passing) && !motors.some(({ state }) => state.fault)) {
      chain.flagged.set(channelAddress(this.spec.coarse[0]).join(":"), passing);
      await motors[0].read();
    }
    for (const place of chain.flagged.keys()) if (place.startsWith(`${address}:`)) chain.flagged.delete(place);
    for (const { state } of motors) if (state.fault) throw state.fault;
    if (motors.some(({ state }) => !state.homed)) throw this.restarted();
    return motors.map(({ state }) => state);
  }

  private restarted(): Fault {
    const { name } = this.chain.link;
    return new Fault(
      "device-reset",
      `A stage of ${name} has lost its reference, as after a restart. Run \`mprog home\`.`,
    );
  }
}
