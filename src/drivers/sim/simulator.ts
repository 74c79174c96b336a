import { byAxis } from "../../machine/devices.js";
import type { Machine } from "../../machine/machine.js";
import type { ClimateLog } from "../../machine/simulation.js";
import { Random } from "../../models/random.js";
import type { Camera, Command, Quadrature, Rig, Sensors } from "../../runtime/rig.js";
import { CoarseStage } from "./coarse-stage.js";
import { FineStage, withReserve } from "./fine-stage.js";
import { Guideway } from "./guideway.js";
import { Interferometer } from "./interferometer.js";
import { Room } from "./room.js";
import { Workplace } from "./workplace.js";

/** Each part draws from a stream of its own, so that changing one leaves the others as they were. */
const STREAMS = { room: 0, fine: 10, coarse: 20, guideway: 30, laser: 40, table: 50 };

interface Stage {
  coarse: CoarseStage;
  fine: FineStage;
  laser: Interferometer;
  guideway: Guideway;
  /** Its place in X, Y, Z. */
  index: number;
}

export class Simulator implements Rig {
  /** On the part, referred to 20 °C. */
  readonly trueMm: Float64Array;
  private readonly stages: Stage[];
  private readonly room: Room;
  /** Commands on their way: for each tick of delay, a set point and a voltage for each axis. */
  private readonly pending: Float64Array;
  private readonly strayMm = new Float64Array(3);
  private nextPending = 0;
  private signals: Quadrature | undefined;
  private readonly workplace: Workplace;
  private ticks = 0;
  private readonly beamLostTick: number;
  private readonly frozenTick: number;

  constructor(machine: Machine, seed: number, airLog?: ClimateLog) {
    const { axes, periodSeconds, simulation } = machine;
    this.room = new Room(machine, new Random(seed, STREAMS.room), airLog);
    this.stages = axes.map((axis) => {
      const truth = simulation.axes[axis.index];
      const random = (part: keyof typeof STREAMS): Random =>
        new Random(simulation.specimen, STREAMS[part] + axis.index);
      const noise = new Random(seed, STREAMS.laser + axis.index);
      const coarse = new CoarseStage(axis, truth.screw, periodSeconds, random("coarse"));
      const piezo = byAxis(machine, "piezo")[axis.index]?.ownLoop ? withReserve(axis.piezo) : axis.piezo;
      return {
        coarse,
        fine: new FineStage(piezo, truth.piezo, periodSeconds, random("fine")),
        laser: new Interferometer(axis, truth, machine.laser, this.room, noise),
        guideway: new Guideway(axis, truth, coarse, random("guideway")),
        index: axis.index,
      };
    });
    this.workplace = new Workplace(machine, this.stages, this.room, {
      specimen: new Random(simulation.specimen, STREAMS.table),
      noise: new Random(seed, STREAMS.table + 1),
    });
    this.trueMm = new Float64Array(axes.length);
    const resting = axes.flatMap((axis) => [0, axis.piezo.restVolts]);
    this.pending = Float64Array.from(Array.from({ length: machine.delayTicks + 1 }, () => resting).flat());
    this.beamLostTick = (simulation.beamLostAtSeconds ?? Infinity) / periodSeconds;
    this.frozenTick = (simulation.laserFrozenAtSeconds ?? Infinity) / periodSeconds;
  }

  /** Made only once somebody asks, as most runs do not. */
  get quadrature(): Quadrature {
    const { length } = this.stages;
    return (this.signals ??= this.fillSignals({ cosine: new Float64Array(length), sine: new Float64Array(length) }));
  }

  get camera(): Camera | undefined {
    return this.workplace.mountTable()?.camera;
  }

  get truePose(): Float64Array | undefined {
    return this.workplace.mountTable()?.pose;
  }

  get forceN(): number {
    return this.workplace.forceN;
  }

  /** What a strain gauge on an axis's piezo stack sees, from rest. */
  extensionMm(slot: number): number {
    return this.stages[slot].fine.extensionMm;
  }

  exchange(command: Command, sensors: Sensors): void {
    const { stages, pending, room, trueMm, strayMm, workplace } = this;
    const count = stages.length;
    const newest = this.nextPending;
    const oldest = newest + 2 * count === pending.length ? 0 : newest + 2 * count;
    this.nextPending = oldest;
    this.ticks++;
    room.step();

    let xMm = 0;
    let yMm = 0;
    let zMm = 0;
    for (let i = 0; i < count; i++) {
      const { coarse, fine, guideway } = stages[i];
      pending[newest + 2 * i] = command.coarseMm[i];
      pending[newest + 2 * i + 1] = command.piezoVolts[i];
      coarse.drive.setPointMm = pending[oldest + 2 * i];
      fine.commandVolts = pending[oldest + 2 * i + 1];
      coarse.step();
      fine.step();
      guideway.follow();
      xMm += guideway.x.at(guideway.share);
      yMm += guideway.y.at(guideway.share);
      zMm += guideway.z.at(guideway.share);
      sensors.encoderMm[i] = coarse.drive.encoderMm;
    }
    strayMm[0] = xMm;
    strayMm[1] = yMm;
    strayMm[2] = zMm;
    const machining = command.cut !== undefined || command.levelingVolts !== undefined;
    if (machining) workplace.step(command, this.ticks);
    for (let i = 0; i < count; i++) {
      const { coarse, fine, laser, index } = stages[i];
      const holder = machining ? workplace.holders[i] : undefined;
      if (holder) laser.mirrorMm = holder.carry(coarse.positionMm + strayMm[index]);
      else laser.mirrorMm = coarse.positionMm + strayMm[index] + fine.positionMm;
      trueMm[i] = laser.mirrorMm / room.partScale;
      if (this.ticks <= this.frozenTick) laser.read();
      sensors.laserMm[i] = laser.readingMm;
    }
    if (this.ticks > this.beamLostTick) sensors.laserMm.fill(NaN);
    if (this.signals) this.fillSignals(this.signals);

    const { sensed } = room;
    sensors.airCelsius = sensed.airCelsius;
    sensors.airPascals = sensed.airPascals;
    sensors.airHumidityPercent = sensed.airHumidityPercent;
    sensors.materialCelsius = sensed.materialCelsius;
  }

  private fillSignals(signals: Quadrature): Quadrature {
    for (let i = 0; i < this.stages.length; i++) {
      signals.cosine[i] = this.stages[i].laser.cosine;
      signals.sine[i] = this.stages[i].laser.sine;
    }
    return signals;
  }
}

/** The machine's simulation as a rig. The seed picks its noise and the room's drift; its own errors stay as they are. */
export function openSimulator(machine: Machine, seed: number, airLog?: ClimateLog): Simulator {
  return new Simulator(machine, seed, airLog);
}
