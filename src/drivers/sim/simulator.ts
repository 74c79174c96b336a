import { byAxis } from "../../machine/devices.js";
import type { Machine } from "../../machine/machine.js";
import type { ClimateLog } from "../../machine/simulation.js";
import { REFERENCE_HOLDER, tableLoadShare } from "../../machine/machining.js";
import { Random } from "../../models/random.js";
import type { Command, Cut, Quadrature, Rig, Sensors } from "../../runtime/rig.js";
import { CoarseStage } from "./coarse-stage.js";
import { Delay } from "./delay.js";
import { type Stage, statesEffects, withEffects } from "./effects.js";
import { FineStage, withReserve } from "./fine-stage.js";
import { Guideway, Stray } from "./guideway.js";
import { Interferometer } from "./interferometer.js";
import { simulatedRoom } from "./room.js";
import { sampleInputs } from "./sample.js";
import { type TiltTable, tiltTable } from "./tilt-table.js";
import { ToolHolder } from "./tool-holder.js";

/** Each part draws from a stream of its own, so that changing one leaves the others as they were. */
const STREAMS = { room: 0, fine: 10, coarse: 20, guideway: 30, laser: 40, table: 50, friction: 60 };

export interface Simulator extends Rig {
  /** On the part, referred to 20 °C. */
  readonly trueMm: Float64Array;
  exchange(this: void, command: Command, sensors: Sensors): void;
  /** What a strain gauge on an axis's piezo stack sees, from rest. */
  extensionMm(slot: number): number;
  /** What a scale on an axis's coarse carriage sees. */
  carriageMm(slot: number): number;
}

/** The machine's simulation as a rig. The seed picks its noise and the room's drift; its own errors stay as they are. */
export function openSimulator(machine: Machine, seed: number, airLog?: ClimateLog): Simulator {
  const { axes, periodSeconds, simulation } = machine;
  const count = axes.length;
  const room = simulatedRoom(machine, new Random(seed, STREAMS.room), airLog);
  const delayOf = (seconds: number | undefined, resting: number): Delay =>
    new Delay(seconds === undefined ? machine.delayTicks : seconds / periodSeconds, resting);
  const stages = axes.map((axis): Stage => {
    const truth = simulation.axes[axis.index];
    const random = (part: keyof typeof STREAMS): Random => new Random(simulation.specimen, STREAMS[part] + axis.index);
    const friction = new Random(seed, STREAMS.friction + axis.index);
    const coarse = new CoarseStage(axis, truth.screw, periodSeconds, random("coarse"), friction);
    const piezo = byAxis(machine, "piezo")[axis.index]?.ownLoop ? withReserve(axis.piezo) : axis.piezo;
    return {
      coarse,
      fine: new FineStage(piezo, truth.piezo, periodSeconds, random("fine")),
      laser: new Interferometer(axis, truth, machine.laser, room, new Random(seed, STREAMS.laser + axis.index)),
      guideway: new Guideway(axis, truth, coarse, random("guideway")),
      index: axis.index,
      screwDelay: delayOf(truth.screw.delaySeconds, 0),
      piezoDelay: delayOf(truth.piezo.delaySeconds, axis.piezo.restVolts),
      holder: undefined,
    };
  });
  const [trueMm, stray] = [new Float64Array(count), new Stray()];
  const beamLostTick = (simulation.beamLostAtSeconds ?? Infinity) / periodSeconds;
  const frozenTick = (simulation.laserFrozenAtSeconds ?? Infinity) / periodSeconds;
  let ticks = 0;
  // Each of these is made only when a run first needs it, as most do not.
  let cutting: ToolHolder | undefined;
  let table: TiltTable | undefined;
  let signals: Quadrature | undefined;

  function exchange(command: Command, sensors: Sensors): void {
    const { coarseMm, piezoVolts, levelingVolts, cut } = command;
    const { laserMm, encoderMm } = sensors;
    const laserCounts = ++ticks <= frozenTick;
    room.step();

    stray.xMm = stray.yMm = stray.zMm = 0;
    for (let i = 0; i < stages.length; i++) {
      const { coarse, fine, guideway, screwDelay, piezoDelay } = stages[i];
      screwDelay.value = coarseMm[i];
      piezoDelay.value = piezoVolts[i];
      screwDelay.step();
      piezoDelay.step();
      coarse.drive.setPointMm = screwDelay.value;
      fine.commandVolts = piezoDelay.value;
      coarse.step();
      fine.step();
      guideway.addTo(stray);
      encoderMm[i] = coarse.drive.encoderMm;
    }
    if (levelingVolts !== undefined) table?.step(levelingVolts, ticks * periodSeconds);
    if (cut !== undefined) engage(cut);
    for (let i = 0; i < stages.length; i++) {
      const { coarse, fine, laser, holder, index } = stages[i];
      const carriageMm = coarse.positionMm + (index === 0 ? stray.xMm : index === 1 ? stray.yMm : stray.zMm);
      if (holder !== undefined && cut !== undefined) laser.mirrorMm = holder.carry(carriageMm);
      else laser.mirrorMm = carriageMm + fine.positionMm;
      trueMm[i] = laser.mirrorMm / room.partScale;
      if (laserCounts) laser.read();
      laserMm[i] = laser.readingMm;
    }
    if (ticks > beamLostTick) laserMm.fill(NaN);
    if (signals !== undefined) fillSignals(signals);

    const { sensed } = room;
    sensors.airCelsius = sensed.airCelsius;
    sensors.airPascals = sensed.airPascals;
    sensors.airHumidityPercent = sensed.airHumidityPercent;
    sensors.materialCelsius = sensed.materialCelsius;
  }

  function engage({ axis, newtonsPerMm, surfaceMm }: Cut): void {
    const { name } = axes[axis];
    const { holder = REFERENCE_HOLDER } = machine;
    if (cutting) cutting.newtonsPerMm = 0;
    cutting = stages[axis].holder ??= new ToolHolder(stages[axis].fine, holder, simulation.cutting, periodSeconds);
    cutting.newtonsPerMm = newtonsPerMm;
    cutting.surfaceMm = surfaceMm * room.partScale;
    if (!table) return;
    table.loadN = tableLoadShare(name) * cutting.mainN;
    if (name === "Z") cutting.surfaceMm += table.pose[0];
  }

  function mountTable(): TiltTable | undefined {
    if (table || !machine.leveling) return table;
    const carriages = stages.map(({ coarse }) => coarse);
    const randomSources = {
      specimen: new Random(simulation.specimen, STREAMS.table),
      noise: new Random(seed, STREAMS.table + 1),
    };
    return (table = tiltTable(machine, machine.leveling, carriages, randomSources));
  }

  function fillSignals(quadrature: Quadrature): Quadrature {
    for (let i = 0; i < count; i++) {
      quadrature.cosine[i] = stages[i].laser.cosine;
      quadrature.sine[i] = stages[i].laser.sine;
    }
    return quadrature;
  }

  // An object literal with getters would be a dictionary, which V8 searches at every use.
  const simulator: Simulator = {
    trueMm,
    inputs: simulation.sample && sampleInputs(simulation.sample, machine, trueMm),
    exchange: statesEffects(machine) ? withEffects(exchange, machine, stages, seed) : exchange,
    extensionMm: (slot) => stages[slot].fine.extensionMm,
    carriageMm: (slot) => stages[slot].coarse.positionMm,
  };
  return Object.defineProperties(simulator, {
    quadrature: { get: () => (signals ??= fillSignals({ cosine: trueMm.slice(), sine: trueMm.slice() })) },
    camera: { get: () => mountTable()?.camera },
    truePose: { get: () => mountTable()?.pose },
    forceN: { get: () => cutting?.mainN ?? 0 },
  });
}
