// All of a machine's coarse stages as one. Vectors are X, Y, Z. Targets are absolute, so rounding never adds up.
import type { IrRecord } from "../../../lang/ir.js";
import type { Channel } from "../../../machine/devices.js";
import type { Machine } from "../../../machine/machine.js";
import { legsToZero } from "../../approach.js";
import { Compensation } from "../../compensation/compensation.js";
import type { OperatorRequests, CoarseStage, Hardware, Wait } from "../../device.js";
import { clamp } from "../../servo/clamp.js";
import type { Tables } from "../../tables.js";

/** A once-a-turn error needs this many straight pieces to a turn. */
const PIECES_PER_TURN = 8;
const PICOMETRE_MM = 1e-9;

export class Screws {
  readonly stages: { channels: Channel[]; stage: CoarseStage }[];
  /** The point of the path that the screws were last sent to. */
  readonly pathMm = new Float64Array(3);
  /** The same with its corrections, in whole steps. */
  readonly sentMm = new Float64Array(3);
  /** Those corrections: the error maps, and what the laser has shown a screw to miss by more than its piezo should carry. */
  readonly mapsMm = new Float64Array(3);
  readonly trimMm = new Float64Array(3);
  /** A move has been sent, and the readings have yet to show its end. */
  underWay = false;
  /** The axes that have a part in it. */
  readonly sent = [false, false, false];
  /** Only stages that are polled have a part in it, and they tell when they have settled. */
  settleThemselves = false;
  /** Input: the moves are those of a jog. */
  jogging = false;
  /** The longest straight piece that still follows the error maps. */
  longestPieceMm = Infinity;
  private readonly directions = new Float64Array(3);
  private readonly maps: Compensation;
  private readonly channels: Channel[];

  constructor({ devices }: Hardware, machine: Machine, tables: Tables) {
    this.stages = devices.flatMap(({ spec, device }) =>
      device.coarse ? { channels: spec.coarse, stage: device.coarse } : [],
    );
    this.channels = this.stages.flatMap(({ channels }) => channels);
    // A map is taken up by the next move, so a period this long switches off its blending.
    this.maps = new Compensation({ ...machine, periodSeconds: 3600 }, tables);
    this.readReports(this.sentMm);
  }

  any(state: "busy" | "holding"): boolean {
    return this.stages.some(({ stage }) => stage[state]);
  }

  /** When the newest report came. */
  get receivedSeconds(): number {
    return Math.max(...this.stages.map(({ stage }) => stage.report.receivedSeconds));
  }

  apply(record: IrRecord): void {
    this.maps.apply(record);
    if (record.op !== "load" || record.table !== "errormap") return;
    this.longestPieceMm = Math.min(...this.channels.map(({ screw }) => screw.leadMm)) / PIECES_PER_TURN;
  }

  /** Where the devices last said that they were. */
  readReports(positionMm: Float64Array): void {
    for (const { channels, stage } of this.stages)
      channels.forEach((channel, i) => (positionMm[channel.index] = fromDevice(channel, stage.report.positionMm[i])));
  }

  /** Adds to an axis's trim. That may turn its screw round, and then the map of the other direction holds. */
  trim(index: number, byMm: number): void {
    this.trimMm[index] += byMm;
    this.directions[index] = Math.sign(byMm);
  }

  /** How much lost motion the maps take up on an axis, where the screws were last sent. */
  mappedReversalMm(index: number): number {
    const [forwardMm, backMm] = [1, -1].map((direction) => {
      const offsetsMm = new Float64Array(3);
      this.maps.screwOffsets(this.pathMm, this.directions.with(index, direction), offsetsMm);
      return offsetsMm[index];
    });
    return Math.abs(forwardMm - backMm);
  }

  /** Only while none is busy. Nothing is sent for less than a step. */
  moveTo(pathMm: ArrayLike<number>, speedMmPerS: number, record?: IrRecord): void {
    const { directions, mapsMm, sentMm } = this;
    for (let i = 0; i < 3; i++) directions[i] = Math.sign(pathMm[i] - this.pathMm[i]) || directions[i];
    this.pathMm.set(pathMm);
    this.maps.screwOffsets(this.pathMm, directions, mapsMm);
    if (!this.underWay) this.sent.fill(false);
    const lengthsMm: number[] = [];
    const targets = this.stages.map(({ channels }, place) =>
      channels.map((channel) => {
        const { index, stepsPerMm = 1 / PICOMETRE_MM } = channel;
        const targetMm = toDevice(channel, pathMm[index] + mapsMm[index] + this.trimMm[index]);
        const stepMm = fromDevice(channel, targetMm) - sentMm[index];
        if (Math.abs(stepMm) < 0.25 / stepsPerMm) return undefined;
        sentMm[index] += stepMm;
        this.sent[index] = true;
        lengthsMm[place] = Math.hypot(lengthsMm[place] ?? 0, stepMm);
        return targetMm;
      }),
    );
    // Each device takes its share of the speed, so that they arrive together.
    const wholeMm = Math.hypot(...lengthsMm.filter(Boolean));
    lengthsMm.forEach((mm, place) =>
      this.stages[place].stage.move(targets[place], (speedMmPerS * mm) / wholeMm, record, this.jogging),
    );
    if (!this.underWay) this.settleThemselves = true;
    this.settleThemselves &&= lengthsMm.every((_, place) => this.stages[place].stage.refresh !== undefined);
    this.underWay ||= wholeMm > 0;
  }

  /** After a stop: takes these axes to have been sent to where they are, and finds the point of the path that that is. */
  adoptReports(indices: readonly number[]): void {
    const { pathMm, sentMm, mapsMm, trimMm } = this;
    const reportedMm = new Float64Array(3);
    this.readReports(reportedMm);
    for (const index of indices) sentMm[index] = reportedMm[index];
    // A map changes so little along the way that two rounds find its inverse.
    for (let round = 0; round < 2; round++) {
      for (const index of indices) pathMm[index] = sentMm[index] - mapsMm[index] - trimMm[index];
      this.maps.screwOffsets(pathMm, this.directions, mapsMm);
    }
    this.underWay = false;
  }

  /** A sensor shows that a screw, at rest, is truly at this point of the path. */
  locate(index: number, pathMm: number): void {
    this.trimMm[index] += this.pathMm[index] - pathMm;
    this.pathMm[index] = pathMm;
  }

  async finish(wait: Wait): Promise<void> {
    for (const { stage } of this.stages) if (stage.refresh || !this.settleThemselves) await stage.finish(wait);
  }

  async goToZero(operator: OperatorRequests, wait: Wait): Promise<void> {
    const speedMmPerS = Math.min(...this.channels.map((channel) => channel.velocityMmPerS));
    for (const stopMm of legsToZero(this.sentMm)) {
      while (operator.holding || this.any("holding")) await this.steer(operator, wait);
      this.moveTo(stopMm, speedMmPerS);
      if (this.underWay) await this.finish(() => this.steer(operator, wait));
    }
    while (this.any("holding")) await this.steer(operator, wait);
    this.directions.fill(0);
  }

  steer(operator: OperatorRequests, wait: Wait): Promise<void> {
    for (const { stage } of this.stages) stage.hold(operator.holding);
    return wait();
  }
}

export function fromDevice({ zeroMm, reversed }: Channel, deviceMm: number): number {
  return reversed ? zeroMm - deviceMm : deviceMm - zeroMm;
}

/** The nearest whole step that lies within the travel. */
export function toDevice({ zeroMm, reversed, minMm, maxMm, stepsPerMm }: Channel, positionMm: number): number {
  const [lowMm, highMm] = reversed ? [zeroMm - maxMm, zeroMm - minMm] : [zeroMm + minMm, zeroMm + maxMm];
  const deviceMm = reversed ? zeroMm - positionMm : zeroMm + positionMm;
  if (!stepsPerMm) return clamp(deviceMm, lowMm, highMm);
  const [least, most] = [
    Math.ceil((lowMm - PICOMETRE_MM) * stepsPerMm),
    Math.floor((highMm + PICOMETRE_MM) * stepsPerMm),
  ];
  return clamp(Math.round(deviceMm * stepsPerMm), least, most) / stepsPerMm;
}
