// What acts on an axis only if its machine file says so: further modes, coupling, and the room.
import { AXES } from "../../lang/ir.js";
import type { Machine } from "../../machine/machine.js";
import type { Rumble, SimulatedMode } from "../../machine/simulation.js";
import { Random } from "../../models/random.js";
import type { Command, Sensors } from "../../runtime/rig.js";
import type { CoarseStage } from "./coarse-stage.js";
import { spline } from "./curve.js";
import type { Delay } from "./delay.js";
import type { FineStage } from "./fine-stage.js";
import type { Guideway, Stray } from "./guideway.js";
import type { Interferometer } from "./interferometer.js";
import { Mode, type ModeRows, modeRows } from "./mode.js";
import type { ToolHolder } from "./tool-holder.js";
import { Drift, type Process, Ringing, Tone } from "./vibration.js";

/** Tones share their streams between the axes, since one pump shakes them all in step. */
const STREAMS = { tones: 100, floor: 200, turbulence: 300, perAxis: 20 };
/** A resonance that moves does so in this many steps over the travel. */
const PLACES = 64;
/** Behind so slow a lag, a mode's input runs straight within a period. */
const RAMP_SECONDS = 10;

export interface Stage {
  coarse: CoarseStage;
  fine: FineStage;
  laser: Laser;
  guideway: Pick<Guideway, "addTo">;
  index: number;
  screwDelay: Delay;
  piezoDelay: Delay;
  /** Made when the axis first cuts. */
  holder: ToolHolder | undefined;
}

type Laser = Pick<Interferometer, "mirrorMm" | "readingMm" | "cosine" | "sine" | "read">;
type SharedMode = { mode: Mode; share: number; into: number };
type Exchange = (command: Command, sensors: Sensors) => void;

export function statesEffects({ simulation }: Machine): boolean {
  return simulation.axes.some(({ piezo, screw, floor, tones, turbulence }) =>
    [piezo.resonanceShift, piezo.modes, piezo.coupling, piezo.reaction, screw.modes, screw.wearMm?.length]
      .concat([screw.driveCountsPerTurn, floor?.length, tones?.length, turbulence?.length])
      .some((value) => value !== undefined),
  );
}

/** Wraps an exchange, and replaces parts of its stages, so that a plain one pays nothing. */
export function withEffects(exchange: Exchange, machine: Machine, stages: Stage[], seed: number): Exchange {
  const effects = stages.map((stage, slot) => new Effects(machine, slot, { ...stage }, seed));
  effects.forEach((effect, slot) => Object.assign(stages[slot], { guideway: effect, laser: effect.laser }));
  return (command, sensors) => {
    for (let i = 0; i < effects.length; i++) effects[i].prepare();
    exchange(command, sensors);
    for (let i = 0; i < effects.length; i++) effects[i].report(sensors);
  };
}

class Effects {
  readonly laser: Laser;
  private readonly stage: Stage;
  private readonly slot: number;
  private readonly index: number;
  private readonly resonances: ModeRows[];
  private readonly minMm: number;
  private readonly placesPerMm: number;
  private readonly lostMotionsMm: Float64Array | undefined;
  private readonly modes: SharedMode[];
  private readonly tableModes: SharedMode[];
  private readonly strayMm = new Float64Array(3);
  private readonly coupling: Float64Array;
  private readonly reaction: Float64Array;
  private readonly shaking: Process[];
  /** Of the encoder that is reported, or 0 if that is the drive's own. */
  private readonly countMm: number;

  constructor({ axes, simulation, periodSeconds }: Machine, slot: number, stage: Stage, seed: number) {
    const axis = axes[slot];
    const { piezo, screw, floor = [], tones = [], turbulence = [] } = simulation.axes[axis.index];
    const { fine } = stage;
    [this.stage, this.slot, this.index] = [stage, slot, axis.index];

    const { resonanceShift = 0 } = piezo;
    const zeroShare = -axis.minMm / (axis.maxMm - axis.minMm);
    this.resonances = Array.from({ length: resonanceShift === 0 ? 0 : PLACES + 1 }, (_, place) =>
      fine.rowsAt(fine.resonanceHz * (1 + resonanceShift * (place / PLACES - zeroShare))),
    );
    this.minMm = axis.minMm;
    this.placesPerMm = PLACES / (axis.maxMm - axis.minMm);
    const wearAt = screw.wearMm && spline(screw.wearMm, 0, PLACES);
    this.lostMotionsMm =
      wearAt && new Float64Array(PLACES + 2).map((_, place) => Math.max(0, screw.lostMotionMm + wearAt(place)));

    const modesOf = (list: SimulatedMode[] | undefined, amplifierSeconds: number, groundedShare = 0): SharedMode[] =>
      (list ?? []).map(({ hertz, dampingRatio, share, into = axis.name }) => ({
        mode: new Mode(modeRows({ resonanceHz: hertz, dampingRatio, amplifierSeconds, groundedShare }, periodSeconds)),
        share,
        into: AXES.indexOf(into),
      }));
    this.modes = modesOf(piezo.modes, fine.dynamics.amplifierSeconds, fine.dynamics.groundedShare);
    this.tableModes = modesOf(screw.modes, RAMP_SECONDS);
    [this.coupling, this.reaction] = [piezo.coupling, piezo.reaction].map((shares) =>
      Float64Array.from(AXES, (name) => (name === axis.name ? 0 : (shares?.[name] ?? 0))),
    );

    const rumbling = (list: Rumble[], stream: number): Process[] =>
      list.map(({ rmsMm, hertz, dampingRatio }, i) => {
        const random = new Random(seed, stream + STREAMS.perAxis * axis.index + i);
        if (dampingRatio === undefined) return new Drift(rmsMm, hertz, periodSeconds, random);
        return new Ringing(rmsMm, hertz, dampingRatio, periodSeconds, random);
      });
    const pumps = tones.map((tone, i) => new Tone(tone, periodSeconds, new Random(seed, STREAMS.tones + i)));
    this.shaking = [...rumbling(floor, STREAMS.floor), ...pumps];
    this.laser = new TurbulentLaser(stage.laser, rumbling(turbulence, STREAMS.turbulence));
    this.countMm = screw.driveCountsPerTurn ? axis.screw.leadMm / axis.screw.countsPerTurn : 0;
  }

  prepare(): void {
    const { resonances, lostMotionsMm } = this;
    const { coarse, fine } = this.stage;
    const place = Math.min(Math.max((coarse.positionMm - this.minMm) * this.placesPerMm, 0), PLACES);
    if (lostMotionsMm) {
      const below = place | 0;
      coarse.lostMotionMm = lostMotionsMm[below] + (place - below) * (lostMotionsMm[below + 1] - lostMotionsMm[below]);
    }
    if (resonances.length === 0) return;
    const { position, velocity } = resonances[(place + 0.5) | 0];
    fine.positionRow = position;
    fine.velocityRow = velocity;
  }

  /** After the stages' step: adds to the tool's X, Y and Z. */
  addTo(stray: Stray): void {
    const { strayMm, modes, tableModes, shaking, coupling, reaction, index } = this;
    const { coarse, fine, guideway } = this.stage;
    guideway.addTo(stray);
    strayMm[0] = stray.xMm;
    strayMm[1] = stray.yMm;
    strayMm[2] = stray.zMm;
    let othersMm = 0;
    for (let i = 0; i < modes.length; i++) {
      const { mode, share, into } = modes[i];
      mode.nextExtensionMm = fine.extensionMm;
      mode.step();
      if (into === index) othersMm += share * (mode.positionMm - fine.positionMm);
      else strayMm[into] += share * mode.positionMm;
    }
    strayMm[index] += othersMm;
    const piezoMm = fine.positionMm + othersMm;
    for (let i = 0; i < 3; i++) strayMm[i] += coupling[i] * piezoMm + reaction[i] * (piezoMm - fine.extensionMm);
    for (let i = 0; i < tableModes.length; i++) {
      const { mode, share, into } = tableModes[i];
      mode.nextExtensionMm = coarse.positionMm;
      mode.step();
      strayMm[into] += share * (mode.positionMm - coarse.positionMm);
    }
    for (let i = 0; i < shaking.length; i++) {
      shaking[i].step();
      strayMm[index] += shaking[i].value;
    }
    stray.xMm = strayMm[0];
    stray.yMm = strayMm[1];
    stray.zMm = strayMm[2];
  }

  report({ encoderMm }: Sensors): void {
    const { slot, countMm } = this;
    if (countMm > 0) encoderMm[slot] = Math.floor(encoderMm[slot] / countMm + 0.5) * countMm;
  }
}

class TurbulentLaser implements Laser {
  mirrorMm = 0;
  readingMm = 0;
  private readonly laser: Laser;
  private readonly turbulence: Process[];

  constructor(laser: Laser, turbulence: Process[]) {
    this.laser = laser;
    this.turbulence = turbulence;
  }

  read(): void {
    const { laser, turbulence } = this;
    laser.mirrorMm = this.mirrorMm;
    for (let i = 0; i < turbulence.length; i++) {
      turbulence[i].step();
      laser.mirrorMm += turbulence[i].value;
    }
    laser.read();
    this.readingMm = laser.readingMm;
  }

  get cosine(): number {
    return this.laser.cosine;
  }

  get sine(): number {
    return this.laser.sine;
  }
}
