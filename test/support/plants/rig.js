// A plant as a rig. As a module: `PLANT=7 mprog run … --rig test/support/plants/rig.js`, with `DEFECT="dead piezo"` and
// `AXES=2` if wanted. `PLANT=7 node test/support/plants/rig.js` prints its data sheet.
import { fileURLToPath } from "node:url";
import { withDefect } from "./defects.js";
import { Dice, Drift } from "./dice.js";
import { dataSheet, describePlant, drawPlant } from "./draw.js";
import { Piezo } from "./piezo.js";
import { Screw } from "./screw.js";

const TAU = 2 * Math.PI;
const FRINGE_UM = 0.3164957;
const TICKS_AT_ONE_SPEED = 50;

/** A phasor whose speed strays by two slow sines that never repeat together. */
class Tone {
  cos = 1.0;
  sin = 0.0;
  turnCos = 1.0;
  turnSin = 0.0;
  constructor(tone, dice, periodSeconds) {
    Object.assign(this, { tone, periodSeconds, um: Float64Array.from(tone.um), phase: dice.between(0, TAU) });
  }

  step(tick) {
    if (tick % TICKS_AT_ONE_SPEED === 0) {
      const { hz, wander, wanderSeconds } = this.tone;
      const slow = (TAU * tick * this.periodSeconds) / wanderSeconds + this.phase;
      const angle =
        TAU * hz * this.periodSeconds * (1 + wander * (0.7 * Math.sin(slow) + 0.3 * Math.sin(Math.E * slow)));
      this.turnCos = Math.cos(angle);
      this.turnSin = Math.sin(angle);
    }
    const cos = this.cos * this.turnCos - this.sin * this.turnSin;
    this.sin = this.sin * this.turnCos + this.cos * this.turnSin;
    this.cos = cos;
  }
}

const SOUND = { piezo: 1, motor: 1, carriage: 1, laser: 1, noiseUm: 0, beamLostSeconds: Infinity };

class PlantRig {
  ticks = 0;

  constructor(plant, { axes, periodSeconds, seed }) {
    const names = plant.axes.map(({ name }) => name).join();
    if (axes.join() !== names) throw new Error(`plant ${plant.seed} has the axes ${names}`);
    const dice = new Dice(seed, `noise ${plant.seed}`);
    const { floor, turbulence, tones } = plant.room;
    Object.assign(this, { plant, dice, periodSeconds });
    this.trueMm = new Float64Array(axes.length);
    this.sideways = new Float64Array(axes.length);
    this.tones = tones.map((tone) => new Tone(tone, dice, periodSeconds));
    this.parts = plant.axes.map((axis, i) => ({
      piezo: new Piezo(axis, periodSeconds),
      screw: new Screw(axis, dice, periodSeconds),
      floor: new Drift(dice, floor.um, floor.hz, periodSeconds),
      turbulence: new Drift(dice, turbulence.um, turbulence.hz, periodSeconds),
      wiring: { ...SOUND, piezoFrom: i, laserTo: i, ...axis.defect },
    }));
  }

  get seconds() {
    return this.ticks * this.periodSeconds;
  }

  exchange({ coarseMm, piezoVolts }, sensors) {
    const { parts, tones, sideways } = this;
    const { coupling, laser } = this.plant;
    for (let k = 0; k < tones.length; k++) tones[k].step(this.ticks);
    this.ticks++;
    for (let i = 0; i < parts.length; i++) {
      const { piezo, screw, wiring } = parts[i];
      screw.step(wiring.motor * coarseMm[i]);
      piezo.step(piezo.restVolts + wiring.piezo * (piezoVolts[wiring.piezoFrom] - piezo.restVolts), screw.um / 1000);
      // One and a half waves of the guideway over the travel.
      if (parts.length > 1) sideways[i] = Math.sin(1.5 * Math.PI * screw.um * screw.perHalfTravel);
    }
    for (let i = 0; i < parts.length; i++) {
      const { piezo, screw, floor, turbulence, wiring } = parts[i];
      let um = wiring.carriage * screw.um + piezo.um + floor.next();
      for (let k = 0; k < tones.length; k++) um += tones[k].um[i] * tones[k].sin;
      for (let j = 0; j < parts.length; j++) {
        const { still, ringing, straightnessUm } = coupling[i][j];
        um += still * parts[j].piezo.um + ringing * parts[j].piezo.ringingUm + straightnessUm * sideways[j];
      }
      this.trueMm[i] = um / 1000;
      const fringes = um / FRINGE_UM;
      um += laser.periodicUm * Math.sin(TAU * (fringes - Math.floor(fringes))) + turbulence.next();
      um += (laser.noiseUm + wiring.noiseUm) * this.dice.normal();
      const readMm = (wiring.laser * Math.floor(um / laser.countUm + 0.5) * laser.countUm) / 1000;
      sensors.laserMm[wiring.laserTo] = this.seconds > wiring.beamLostSeconds ? NaN : readMm;
      const countMm = screw.screw.leadMm / screw.screw.countsPerTurn;
      sensors.encoderMm[i] = Math.floor(screw.motorUm / 1000 / countMm + 0.5) * countMm;
    }
    sensors.airCelsius = sensors.materialCelsius = 20;
    sensors.airPascals = 101_325;
    sensors.airHumidityPercent = 50;
  }
}

/** The setup's seed picks the noise, and nothing of the plant. The rig's `seconds` is the machine time so far. */
export const openPlant = (plant, setup) => new PlantRig(plant, setup);

function plantOfEnvironment({ PLANT, AXES, DEFECT } = process.env) {
  if (!/^\d+$/.test(PLANT)) throw new Error("set PLANT to a whole number");
  const plant = drawPlant(Number(PLANT), { axisCount: AXES ? Number(AXES) : undefined });
  return DEFECT ? withDefect(plant, DEFECT) : plant;
}

export default (setup) => openPlant(plantOfEnvironment(), setup);

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const plant = plantOfEnvironment();
  process.stdout.write(`# ${describePlant(plant)}\n${dataSheet(plant)}`);
}
