// A random machine for each seed, within what catalogues list. Lengths are in micrometres unless a name says otherwise.
import { Dice } from "./dice.js";

const TAU = 2 * Math.PI;

/** What the axes of one machine share, as they come from one maker. */
function drawModel(seed) {
  const { between, decades, oneOf, chance } = new Dice(seed, "model");
  const strokeUm = Math.round(decades(10, 200));
  const lengthMm = oneOf(25, 50, 100, 100, 150, 200);
  const leadMm = oneOf(1, 2, 2, 2.5, 4, 5);
  return {
    axisCount: oneOf(1, 1, 2, 2, 2, 3),
    strokeUm,
    volts: oneOf([0, 100], [0, 120], [0, 150], [-20, 120], [-30, 150], [-20, 130]),
    // Levers buy stroke with stiffness: about 1500 Hz at 10 µm, and 220 Hz at 200 µm.
    resonanceHz: 1500 * (10 / strokeUm) ** 0.64 * decades(0.72, 1.3),
    damping: decades(0.012, 0.125),
    delayTicks: oneOf(1, 1, 2, 2, 3),
    amplifierSeconds: decades(30e-6, 250e-6),
    /** The time in which the amplifier's current limit lets it cross its range. */
    slewSeconds: chance(0.75) ? decades(0.7e-3, 10e-3) : 0,
    dacBits: oneOf(16, 16, 18, 20),
    law: oneOf("dahl", "bouc-wen", "maxwell", "preisach"),
    travelMm: oneOf([-0.5, 0.5], [-0.5, 0.5], [-0.5, 0.5], [0, 1], [-1, 0]).map((share) => share * lengthMm),
    leadMm,
    speedMmPerS: Math.min(100, 50 * leadMm),
    countsPerTurn: 2 ** oneOf(17, 17, 18, 20),
    /** From a new screw at 0 to a worn one at 1. */
    wear: between(0, 1),
    feedforward: oneOf(1, 1, 1, 1, 1, between(0.95, 1), between(0.95, 1), between(0.7, 0.95), 0),
    frictionLaw: oneOf("dahl", "lugre"),
    coupled: chance(0.5),
    movingResonance: chance(0.35),
    compliantNut: chance(0.35),
    carriedPayload: chance(0.35),
  };
}

function drawPiezo(model, nut, { between, decades, chance, sign }) {
  const hz = Math.max(150, Math.min(2000, model.resonanceHz * between(0.88, 1.12)));
  const higher = [{ hz: hz * between(1.9, 3.6), damping: decades(0.01, 0.06), share: sign() * decades(0.02, 0.14) }];
  if (chance(0.4)) {
    const share = sign() * decades(0.01, 0.05);
    higher.push({ hz: higher[0].hz * between(1.3, 2), damping: decades(0.01, 0.05), share });
  }
  // The piezo pushes against the carriage, which a soft nut lets ring.
  if (nut) higher.push({ ...nut, share: sign() * decades(0.005, 0.04) });
  const share = 1 - higher.reduce((sum, mode) => sum + mode.share, 0);
  const [minVolts, maxVolts] = model.volts;
  return {
    minVolts,
    maxVolts,
    strokeUm: model.strokeUm,
    /** True stroke over the data sheet's. */
    gain: between(0.85, 1.18),
    delayTicks: model.delayTicks,
    dacBits: model.dacBits,
    amplifierSeconds: model.amplifierSeconds,
    slewVoltsPerS: (maxVolts - minVolts) / model.slewSeconds,
    modes: [{ hz, damping: model.damping * between(0.85, 1.2), share }, ...higher],
    /** The first mode is this share higher at the + end of the travel, and as much lower at the other. */
    resonanceShift: model.movingResonance ? sign() * between(0.03, 0.1) : 0,
    hysteresis: { law: model.law, width: between(0.06, 0.15), shape: between(0, 1) },
    creepPerDecade: between(0.003, 0.02),
  };
}

function drawScrew(model, { between, decades, sign }) {
  const worn = (good, bad) => good * (bad / good) ** model.wear * decades(0.75, 1.33);
  const velocityLoopRadPerS = decades(550, 1400);
  const cyclicUm = Math.min(worn(0.2, 1.2), model.strokeUm / 20);
  return {
    leadMm: model.leadMm,
    countsPerTurn: model.countsPerTurn,
    velocityLoopRadPerS,
    positionLoopRadPerS: velocityLoopRadPerS / between(4.5, 7),
    integralRadPerS: velocityLoopRadPerS / between(4, 8),
    feedforward: model.feedforward,
    // Torques are given as the acceleration that they would cause.
    peakUmPerS2: model.leadMm * decades(3e6, 6e6),
    dragPerS: decades(10, 40),
    friction: {
      law: model.frictionLaw,
      umPerS2: Math.sqrt(model.leadMm / 2) * worn(1.1e5, 2.6e5),
      preslidingUm: worn(1.2, 7),
      /** How much more it takes to start than to slide, and the speed at which half of that is left. */
      stiction: model.frictionLaw === "lugre" ? between(0.1, 0.4) : 0,
      stribeckUmPerS: decades(300, 3000),
      roughness: worn(0.01, 0.04),
      roughnessHz: decades(8, 30),
    },
    lostMotionUm: Math.min(worn(0.15, 3), model.strokeUm / 12),
    /** A screw wears most in the middle: the lost motion is this share less at the ends. */
    lostMotionTaper: between(0, 0.5),
    /** Where the nut starts in its play, from −1 to 1. */
    startInPlay: between(-1, 1),
    leadError: sign() * worn(6e-6, 40e-6),
    bowUm: sign() * worn(0.2, 1.5),
    cyclic: [1, between(0, 0.35), between(0, 0.15)].map((share) => ({ um: share * cyclicUm, phase: between(0, TAU) })),
    nut: model.compliantNut ? { hz: decades(130, 450), damping: decades(0.04, 0.12) } : undefined,
    /** Whether the carriage's acceleration bends the flexure. */
    carriedPayload: model.carriedPayload,
  };
}

/** What each axis does to each other one: `coupling[moved][mover]`. */
function drawCoupling(model, { between, decades, sign, chance }) {
  const some = (low, high) => (model.coupled && chance(0.8) ? sign() * decades(low, high) : 0);
  const each = (make) => Array.from({ length: model.axisCount }, (_, i) => make(i));
  const pair = () => ({ still: some(0.003, 0.05), ringing: some(0.005, 0.06), straightnessUm: between(-0.5, 0.5) });
  return each((moved) => each((mover) => (moved === mover ? { still: 0, ringing: 0, straightnessUm: 0 } : pair())));
}

function drawRoom({ axisCount }, { between, decades, oneOf, chance }) {
  const sizes = (um) => Array.from({ length: axisCount }, () => um * between(0.4, 1));
  const pumps = Array.from({ length: oneOf(0, 1, 1, 1, 2) }, () => ({
    hz: decades(14, 60),
    um: sizes(decades(0.006, 0.04)),
    /** The greatest share by which its speed strays, and about how long it takes to come back. */
    wander: chance(0.7) ? between(0.003, 0.03) : 0,
    wanderSeconds: decades(8, 60),
  }));
  const hum = { hz: oneOf(50, 60, 100, 120), um: sizes(decades(0.002, 0.01)), wander: 0, wanderSeconds: 1 };
  return {
    tones: chance(0.5) ? [...pumps, hum] : pumps,
    floor: { um: decades(0.001, 0.008), hz: decades(4, 20) },
    turbulence: { um: decades(0.0003, 0.002), hz: decades(0.2, 2) },
  };
}

function drawLaser({ decades, oneOf, between }) {
  const countUm = oneOf(0.0003, 0.00062, 0.00124, 0.0025, 0.005, 0.01, 0.01, 0.02);
  const noiseUm = Math.max(decades(0.0003, 0.0025), countUm / 6);
  return { countUm, noiseUm, periodicUm: between(0, Math.min(0.003, 0.0005 + countUm)) };
}

/** Plain data, which a test may change before it opens the rig. `axisCount` overrides the draw. */
export function drawPlant(seed, { axisCount } = {}) {
  const model = drawModel(seed);
  model.axisCount = axisCount ?? model.axisCount;
  const axes = ["X", "Y", "Z"].slice(0, model.axisCount).map((name) => {
    const screw = drawScrew(model, new Dice(seed, `screw ${name}`));
    const piezo = drawPiezo(model, screw.nut, new Dice(seed, `piezo ${name}`));
    const [minMm, maxMm] = model.travelMm;
    return { name, minMm, maxMm, speedMmPerS: model.speedMmPerS, piezo, screw, defect: undefined };
  });
  const { chance } = new Dice(seed, "known");
  return {
    seed,
    axes,
    coupling: drawCoupling(model, new Dice(seed, "coupling")),
    room: drawRoom(model, new Dice(seed, "room")),
    laser: drawLaser(new Dice(seed, "laser")),
    known: { lead: chance(0.6), laserCount: chance(0.6) },
  };
}

/** The machine file of someone who has the catalogue and has measured nothing. */
export function dataSheet({ axes, laser, known }) {
  const [{ minMm, maxMm, speedMmPerS, piezo, screw }] = axes;
  const lines = [
    `axes = [${axes.map(({ name }) => `"${name}"`).join(", ")}]`,
    known.laserCount && `laser.resolution = "${Number((1000 * laser.countUm).toPrecision(6))} nm"`,
    "[axis]",
    `min = "${minMm} mm"`,
    `max = "${maxMm} mm"`,
    `velocity = "${speedMmPerS} mm/s"`,
    `piezo = { min_voltage = "${piezo.minVolts} V", max_voltage = "${piezo.maxVolts} V", stroke = "${piezo.strokeUm} um" }`,
    known.lead && `screw = { lead = "${screw.leadMm} mm", counts_per_turn = ${screw.countsPerTurn} }`,
  ];
  return `${lines.filter(Boolean).join("\n")}\n`;
}

/** One line, from the first axis. */
export function describePlant({ axes, coupling, laser, room }) {
  const [{ piezo, screw, minMm, maxMm }] = axes;
  const [{ hz, damping }] = piezo.modes;
  const parts = [
    `${axes.map(({ name }) => name).join("")} ${minMm}..${maxMm} mm`,
    `${piezo.strokeUm} um ${hz.toFixed(0)} Hz ζ${damping.toFixed(3)} delay ${piezo.delayTicks} ${piezo.hysteresis.law}`,
    `lead ${screw.leadMm} play ${screw.lostMotionUm.toFixed(2)} ff ${screw.feedforward.toFixed(2)} ${screw.friction.law}`,
    `count ${Number((1000 * laser.countUm).toPrecision(3))} nm`,
    ...room.tones.map((tone) => `${(1000 * tone.um[0]).toFixed(0)} nm@${tone.hz.toFixed(0)}${tone.wander ? "~" : ""}`),
    coupling.flat().some(({ still, ringing }) => still || ringing) && "coupled",
    piezo.resonanceShift && "moving",
    screw.nut && `nut ${screw.nut.hz.toFixed(0)} Hz`,
    screw.carriedPayload && "carried",
  ];
  return parts.filter(Boolean).join(", ");
}
