// Seeded stages, rooms and programs for the sweeps of the oscillation fault.
import { Random } from "../../src/models/random.js";

const TAU = 2 * Math.PI;

function dice(seed, stream) {
  const random = new Random(seed, stream);
  return {
    chance: (share) => random.uniform() < share,
    between: (low, high) => random.uniform(low, high),
    decades: (low, high) => low * (high / low) ** random.uniform(),
    oneOf: (...choices) => choices[Math.floor(random.uniform(0, choices.length))],
    normal: () => random.normal(),
  };
}

/** What all the kinds below share: a stroke, a laser, a screw, and a little of a room. */
function frame({ between, decades, oneOf }) {
  const strokeUm = Math.round(decades(8, 300));
  const [hz, um] = [decades(10, 150), decades(0.003, 0.04)];
  return {
    strokeUm,
    gain: between(0.75, 1.2),
    hysteresis: between(0, 0.25),
    countUm: oneOf(0.001, 0.005, 0.01, 0.01, 0.02, strokeUm > 30 ? 0.079 : 0.01),
    noiseUm: decades(0.001, 0.008),
    playUm: decades(0.1, Math.min(3, strokeUm / 30)),
    cyclicUm: decades(0.05, Math.min(0.5, strokeUm / 60)),
    frictionUm: decades(0.02, Math.min(0.3, strokeUm / 150)),
    driveHz: decades(40, 120),
    roomUm: (seconds) => um * Math.sin(TAU * hz * seconds),
  };
}

/** Ways to be unstable with the default gains. Not every draw is. */
const FLAWS = {
  resonance: ({ decades }) => ({ modes: [[decades(60, 1200), decades(0.005, 0.08), 1]] }),
  "second mode": ({ between, decades }) => {
    const share = between(0.2, 0.6);
    const modes = [
      [1300, 0.25, 1 - share],
      [between(900, 2480), decades(0.001, 0.01), share],
    ];
    return { modes, amplifierSeconds: 20e-6 };
  },
  delay: ({ decades }) => ({ delayTicks: Math.round(decades(4, 25)) }),
  gain: ({ decades }) => ({ gain: decades(3, 10) }),
  "slow amplifier": ({ decades }) => ({ amplifierSeconds: decades(0.002, 0.3) }),
  "reversed sign": ({ decades }) => ({ gain: -decades(0.5, 1.5) }),
  "slew limit": ({ decades }, { strokeUm }) => {
    const [hz, damping] = [decades(400, 900), decades(0.01, 0.04)];
    // About the slew that holds the ringing to this share of the stroke.
    const share = decades(0.02, 0.15);
    return { modes: [[hz, damping, 1]], slewVoltsPerS: share * 150 * 2 * damping * 5 * hz, strokeUm: strokeUm + 15 };
  },
  "outer loop": ({ decades }) => ({
    driveHz: decades(3, 15),
    driveDamping: decades(0.2, 0.5),
    frictionUm: 0.02,
    toml: `axis.coarse_pid.ki = ${decades(40, 120)}`,
  }),
  "hunting screw": ({ decades, between }) => ({ driveHz: decades(3, 40), driveDamping: between(0.04, 0.09) }),
  "sticking screw": ({ decades, between }, { strokeUm }) => ({
    driveHz: decades(5, 30),
    driveDamping: between(0.15, 0.4),
    frictionUm: strokeUm * decades(0.02, 0.06),
    slidingShare: between(0.2, 0.6),
  }),
};
export const FLAW_NAMES = Object.keys(FLAWS);

/** With `seconds`, the stage is sound until then. */
export function flawedStage(flaw, seed, seconds = 0) {
  const roll = dice(seed, 1);
  const sound = frame(roll);
  const { strokeUm = sound.strokeUm, toml, ...flawed } = FLAWS[flaw](roll, sound);
  if (seconds === 0) return { ...sound, strokeUm, toml, ...flawed };
  const modes = (flawed.modes ?? [[0, 0, 1]]).map(([, , share]) => [1300, 0.25, share]);
  return { ...sound, strokeUm, toml, modes, change: { seconds, ...flawed } };
}

/** The same stage in a room with a steady tone of 0.5 to 3 % of its stroke. */
export function shaken(stage, seed) {
  const { decades } = dice(seed, 4);
  return { ...stage, roomUm: ROOMS.steady(stage.strokeUm * decades(0.005, 0.03), decades(10, 600)) };
}

/** Each is given a size, a frequency and a time. */
const ROOMS = {
  steady: (um, hz) => (t) => um * Math.sin(TAU * hz * t + 1),
  "switched on": (um, hz, at) => (t) => (t > at ? um * Math.sin(TAU * hz * (t - at)) : 0),
  "fading in": (um, hz, at) => (t) => um * Math.sin((Math.PI / 2) * Math.min(1, t / at)) ** 2 * Math.sin(TAU * hz * t),
  "running up": (um, hz, at) => (t) => um * Math.sin(TAU * hz * (t < at ? (t * t) / (2 * at) : t - at / 2)),
  beating: (um, hz, at) => (t) => (um / 2) * (Math.sin(TAU * hz * t) - Math.sin(TAU * (hz + 2 / at) * t)),
  knocks: (um, hz, at) => (t) => um * Math.exp(-0.3 * hz * (t % at)) * Math.sin(TAU * hz * (t % at)),
  steps: (um, hz, at) => (t) =>
    um * Math.sin((Math.PI / 2) * (Math.floor(t / at) + Math.min(1, 2 * hz * (t % at)))) ** 2,
  hiss:
    (um, _, __, { normal }) =>
    () =>
      (um / 8) * normal(),
  rumble: (um, hz, _, { between }) => {
    const tones = Array.from({ length: 12 }, () => [hz * between(0.7, 1.3), between(0, TAU)]);
    return (t) => (um / 6) * tones.reduce((sum, [toneHz, phase]) => sum + Math.sin(TAU * toneHz * t + phase), 0);
  },
};
export const ROOM_NAMES = Object.keys(ROOMS);

/** A stable stage that is shaken by 0.5 to 5 % of its stroke and up to 0.3 g, at up to 600 Hz, or 240 Hz if that swells. */
export function shakenStage(room, seed) {
  const roll = dice(seed, 2);
  const sound = frame(roll);
  const hz = roll.decades(5, /fading|running|beating/.test(room) ? 240 : 600);
  const um = Math.min(sound.strokeUm * roll.decades(0.005, 0.05), 3e6 / (TAU * hz) ** 2);
  const modes = [[roll.between(1200, 2200), roll.decades(0.08, 0.4), 1]];
  return { ...sound, modes, roomUm: ROOMS[room](um, hz, roll.decades(0.05, 1), roll) };
}

/** A few seconds of everything that jolts a loop, on X, or on X and Y. */
export function randomProgram(seed, { plane = true, strokeUm = 40 } = {}) {
  const { between, decades, oneOf, chance } = dice(seed, 3);
  const n = (value) => value.toFixed(6);
  const signed = (low, high) => oneOf(-1, 1) * decades(low, high);
  const repeated = (i, count, body) => `o${i} repeat [${Math.round(count)}]\n${body}\no${i} endrepeat`;
  const line = (mm) => `X${n(mm)}${plane && chance(0.5) ? ` Y${n(mm * between(-1, 1))}` : ""}`;
  const fineMm = () => decades(0.00005, strokeUm / 8000);
  const shuttle = (i, mm, hz, count) => repeated(i, count, `G1 X${n(mm)} F${n(4 * mm * hz)}mm/s\nG1 X${n(-mm)}`);
  const circles = (i, mm, hz, count) =>
    plane ? `G3 X0 Y0 I${n(-mm)} P${Math.round(count)} F${n(TAU * mm * hz)}mm/s` : shuttle(i, mm, hz, count);
  const feed = () => {
    const mm = signed(0.0005, 3);
    return `G1 ${line(mm)} F${n(Math.abs(mm) / decades(0.04, 0.4))}mm/s`;
  };
  const fine = (moves) => `set mode fine\n${moves}\nset mode coupled`;
  const pieces = [
    feed,
    feed,
    () => `G0 ${line(signed(0.001, 5))}`,
    () => `G4 P${n(decades(0.002, 0.2))}`,
    () => `set mode ${oneOf("sequential", "coarse")}\n${feed()}\nG4 P${n(decades(0.002, 0.1))}\nset mode coupled`,
    (i) => shuttle(i, decades(0.0003, 0.1), decades(10, 100), between(3, 12)),
    (i) => repeated(i, between(3, 12), `G0 X${n(signed(0.0002, 0.02))}\nG4 P${n(decades(0.001, 0.02))}`),
    (i) => circles(i, decades(0.001, 0.3), decades(4, 30), between(1, 4)),
    (i) => fine(circles(i, fineMm() / 2, decades(50, 300), between(5, 40))),
    (i) => fine(shuttle(i, fineMm(), decades(20, 1000), between(3, 40))),
    (i) => {
      // A sweep of amplitude at one frequency: an error that doubles and doubles, because the plan does.
      const [mm, hz, count] = [fineMm() / 2, decades(50, 300), between(1, 4)];
      return fine([32, 16, 8, 4, 2, 1].map((part) => circles(100 * i + part, mm / part + 2e-5, hz, count)).join("\n"));
    },
    (i) => `disable feedback\n${oneOf(feed, () => fine(shuttle(i, fineMm(), 50, 3)))()}\nenable feedback`,
    () => `disable feedforward\n${feed()}\nenable feedforward`,
    () => oneOf("set pid kp=0.01 ki=800 kd=5e-7", `set pid kp=0 ki=${n(decades(30, 1000))} kd=0`),
    () => `set pid coarse kp=${n(between(0, 0.3))} ki=${n(between(0, 50))}`,
  ];
  const body = Array.from({ length: 8 }, (_, i) => oneOf(...pieces)(i + 1));
  return ["enable edlen", "G91", ...body, "G4 P0.05", "M2"].join("\n");
}
