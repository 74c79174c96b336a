// The keys of an axis that shape its fine loop and its hand-over. `mprog commission` writes them.
import { z } from "zod";
import type { Biquad } from "../../models/filters.js";
import type { AxisSpec, HandoverSpec, Tone } from "../axis.js";
import type { Machine } from "../machine.js";
import { percentUpTo, quantity } from "../quantity.js";
import { REFERENCE_MACHINE } from "../reference.js";
import { type Fields, section, tableOf } from "../section.js";
import type { Problem } from "../toml-table.js";

const MOST_ENTRIES = 8;

const filter = tableOf<Biquad>({
  zeroHz: ["zero", quantity("frequency"), "Frequency of the pair of zeros"],
  zeroDamping: ["zero_damping", z.number().min(0).max(10)],
  poleHz: ["pole", quantity("frequency"), "Frequency of the pair of poles"],
  poleDamping: ["pole_damping", z.number().min(0.01).max(10)],
});

const notch = z
  .strictObject({ frequency: quantity("frequency"), width: quantity("frequency").optional() })
  .transform(({ frequency, width = frequency / 2 }) => ({ frequencyHz: frequency, widthHz: width }));

const phase = quantity("angle", "any").default(0);

const tone = tableOf<Tone>({
  frequencyHz: ["frequency", quantity("frequency")],
  widthHz: ["width", quantity("frequency"), "How fast the correction is learned"],
  phaseRad: ["phase", phase, "Phase lead that cancels the closed loop's lag at that frequency"],
  wanderRatio: ["wander", percentUpTo(20).default(0), "How far the frequency is followed, either way"],
});

const share = z.number().min(-0.5).max(0.5).optional();

const handover = section<HandoverSpec>({
  crawlMmPerS: ["crawl", quantity("speed"), "The speed at which the screw meets its nut"],
  catchUpHz: ["catchup", quantity("frequency"), "The bandwidth of the screw's catching up"],
  encoderHz: [
    "encoder",
    quantity("frequency"),
    "Frequency up to which the piezo corrects the error that the encoder shows",
  ],
  encoderTaps: [
    "encoder_taps",
    z.array(z.number().min(-10).max(10)).min(1).max(256),
    "Taps of the FIR filter that predicts how the drive shakes the table",
  ],
  uncertaintyMm: [
    "uncertainty",
    quantity("length"),
    "Uncertainty of the lost motion; the screw then crawls only near its nut",
  ],
});

export const servoFields: Fields<AxisSpec> = {
  filters: ["filters", z.array(filter).max(MOST_ENTRIES), "Notches and other biquads in the fine loop"],
  notch: ["notch", notch, "A plain notch in the fine loop, as `enable notch` gives"],
  tones: ["tones", z.array(tone).max(MOST_ENTRIES), "Tones of the room that the fine loop cancels"],
  restGainRatio: ["rest_gain", z.number().min(0.01).max(1), "The share of the fine loop's gain that is kept at rest"],
  decoupling: [
    "decoupling",
    z.strictObject({ X: share, Y: share, Z: share }),
    "How far this axis moves for a unit of each other piezo's travel",
  ],
  modalFeedforward: ["modal_feedforward", z.boolean(), "The feedforward has zeros exactly at the first resonance"],
  handover: ["handover", handover, "How the screw crosses its lost motion"],
};

/** What those keys cannot show by themselves. */
export function servoProblems({ axes, devices, periodSeconds }: Machine): Problem[] {
  const limitHz = 0.5 / periodSeconds;
  return axes.flatMap(
    ({ name, index, piezo, modalFeedforward, filters, notch, tones, decoupling, handover, restGainRatio }) => {
      const problems: Problem[] = [];
      const refuse = (key: string, message: string, hint: string): void =>
        void problems.push({ keys: ["axis", name, key], message: `On ${name}, ${message}`, hint });
      const highestHz = {
        filters: Math.max(0, ...filters.flatMap(({ zeroHz, poleHz }) => [zeroHz, poleHz])),
        notch: Math.max(notch?.frequencyHz ?? 0, notch?.widthHz ?? 0),
        modal_feedforward: modalFeedforward ? piezo.resonanceHz : 0,
        tones: Math.max(0, ...tones.map(({ frequencyHz, wanderRatio }) => frequencyHz * (1 + wanderRatio))),
      };
      for (const [key, hertz] of Object.entries(highestHz).filter(([, hertz]) => hertz >= limitHz)) {
        const hint = "Check its unit. After a change of servo.rate, commission the machine again.";
        refuse(key, `${key} has ${hertz} Hz, which is not below half the servo rate, ${limitHz} Hz.`, hint);
      }
      for (const other of Object.keys(decoupling)) {
        if (other !== name && axes.some((axis) => axis.name === other)) continue;
        refuse("decoupling", `decoupling names ${other}, which is not another axis of the machine.`, "Take it out.");
      }
      const stated = {
        filters: filters.length > 0,
        notch: notch !== undefined,
        tones: tones.length > 0,
        decoupling: Object.keys(decoupling).length > 0,
        handover: handover !== REFERENCE_MACHINE.axes[index].handover,
        modal_feedforward: modalFeedforward === true,
        rest_gain: restGainRatio !== undefined,
      };
      for (const [key] of Object.entries(stated).filter(([, isStated]) => isStated && devices.length > 0))
        refuse(
          key,
          `${key} is for a loop that mprog closes on every servo tick, which devices do not allow.`,
          "Take it out.",
        );
      return problems;
    },
  );
}
