import type { IrRecord } from "../../lang/ir.js";
import { round, significant } from "../../models/digits.js";
import type { Rule } from "../rule.js";

/** A lead multiplies the plan's sharpest corners by its pole over its zero. */
const MOST_LEAD_RATIO = 50;

export const filterTooFast: Rule = {
  name: "filter-too-fast",
  severity: "error",
  safety: true,
  summary: "A filter cannot work at the servo's rate",
  explanation: `A sampled loop cannot act on frequencies above half its sampling rate, so the frequency of a notch or
    a low-pass filter must be below that. The pole of a lead filter may be at most ${MOST_LEAD_RATIO} times its zero. A higher pole
    would kick the piezo at the start of every move.`,
  bad: "enable notch X frequency=3kHz\nG1 X0.1 F60\nM2",
  good: "enable notch X frequency=1265Hz\nG1 X0.1 F60\nM2",

  start({ machine, report }) {
    const limitHz = 0.5 / machine.periodSeconds;
    function check(record: IrRecord, word: string, hertz = 0): void {
      if (hertz < limitHz) return;
      const message = `The ${word} is ${round(hertz, 1)} Hz, not below half the servo rate, ${limitHz} Hz.`;
      report(record, {
        word,
        message,
        hint: "Check its unit. A filter at this frequency needs a higher servo.rate. Lowering the frequency would not filter the same thing.",
      });
    }
    return {
      notch(record) {
        check(record, "frequency", record.frequencyHz);
        check(record, "width", record.widthHz);
      },
      lowpass: (record) => check(record, "cutoff", record.cutoffHz),
      lead(record) {
        const ratio = record.poleHz / record.zeroHz;
        if (ratio <= MOST_LEAD_RATIO) return;
        const message = `The pole is ${significant(ratio)} times the zero; the limit is ${MOST_LEAD_RATIO}.`;
        report(record, { word: "pole", message, hint: "Lower the pole, or raise the zero." });
      },
    };
  },
};
