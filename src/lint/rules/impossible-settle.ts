import { significant } from "../../models/digits.js";
import type { Rule } from "../rule.js";

export const impossibleSettle: Rule = {
  name: "impossible-settle",
  severity: "error",
  safety: false,
  summary: "A `settle` must stay in position for longer than its timeout",
  explanation: `The timeout runs from the start of the \`settle\`, and includes the time that the stage spends in
    position. So this \`settle\` would end in a fault however well the stage behaves.`,
  bad: "G1 X1 F60\nsettle within=20nm for=2s timeout=1s\nM2",
  good: "G1 X1 F60\nsettle within=20nm for=2s timeout=3s\nM2",

  start: ({ report }) => ({
    settle(record) {
      if (record.forSeconds <= record.timeoutSeconds) return;
      const [wait, timeout] = [record.forSeconds, record.timeoutSeconds].map((value) => significant(value, 6));
      report(record, {
        word: "for",
        message: `The stage cannot stay in position for ${wait} s within a timeout of ${timeout} s.`,
        hint: "Make `timeout` longer than `for`, with time to spare for the stage to arrive.",
      });
    },
  }),
};
