import type { Rule } from "../rule.js";

export const emptySection: Rule = {
  name: "empty-section",
  severity: "warning",
  summary: "An `expect` judges a section in which nothing happens",
  explanation: `An \`expect\` judges what has happened since the last \`mark\`. If there has been no move, dwell or
    \`settle\` since then, it has nothing to measure, and fails with "no data". In the same way, \`expect form\` needs
    an asphere and \`expect points\` needs a scan. \`expect position\` needs only that something has happened since
    the start of the program.

    Usually the \`expect\` has been put before the moves that it should judge, or after the next section's \`mark\`.`,
  bad: 'mark "scan"\nexpect tracking X <= 200nm\nG1 X1 F60\nM2',
  good: 'mark "scan"\nG1 X1 F60\nexpect tracking X <= 200nm\nM2',

  start({ move, startState, report }) {
    const start = { since: "the start", moves: 0, waited: false, cut: false, scanned: false };
    // In a session the stage has been holding its position, but each command is a section of its own.
    let section = { ...start };
    start.waited = startState !== undefined;
    const wait = (): void => void (start.waited = section.waited = true);
    return {
      dwell: ({ seconds }) => void (seconds > 0 && wait()),
      settle: wait,
      // The leveling table takes its time to lock.
      enable: ({ feature }) => void (feature === "leveling" && wait()),
      scan: () => void (start.waited = section.waited = section.scanned = true),
      asphere: () => void (section.cut = true),
      mark: () =>
        void (section = { since: "the last mark", moves: move.count, waited: false, cut: false, scanned: false }),
      expect(record) {
        const { metric } = record;
        const { since, moves, waited, cut, scanned } = metric === "position" ? start : section;
        const [found, lack] =
          metric === "form"
            ? [cut, "No asphere has been cut"]
            : metric === "points"
              ? [scanned, "No scan has run"]
              : [waited || Math.max(...move.lastMoved) > moves, "Nothing has moved or waited"];
        if (found) return;
        report(record, {
          message: `${lack} since ${since}, so there ${metric === "points" ? "are" : "is"} no ${metric} to judge.`,
          hint: "Put the expect after the moves that it should judge, and before the next mark.",
        });
      },
    };
  },
};
