// What only planning the whole stream for a timed controller can show. The two rules share one pass.
import { Fault } from "../../runtime/fault.js";
import { PMAC } from "../example-machines.js";
import type { Rule, RuleContext } from "../rule.js";

/** Ordinary weather: the air changes the set points by parts in a million, and the stream hardly at all. */
const CLIMATE = { airCelsius: 21, airPascals: 99_800, airHumidityPercent: 45, materialCelsius: 20 };

/** By the tables, which each pass of lint has one of. */
const PASSES = new WeakMap<object, Promise<Fault | undefined>>();

async function obstacle(context: RuleContext): Promise<Fault | undefined> {
  const { planStream } = await import("../../runtime/follow/timed/feasibility.js");
  const { startState } = context;
  const from = startState && { planMm: startState.positionMm };
  const pass = planStream(
    { ...context, from, records: () => context.records("outlined") },
    context.machine.devices.find(({ buffers }) => buffers)!,
    CLIMATE,
  );
  try {
    while (!pass.next().done) if (startState?.slicer.due) await startState.slicer.turn();
    return undefined;
  } catch (error) {
    if (error instanceof Fault) return error;
    throw error;
  }
}

function streamRule(doc: Pick<Rule, "name" | "summary" | "explanation" | "bad" | "good" | "files">): Rule {
  const start: Rule["start"] = (context) => ({
    async end() {
      if (context.follower !== "timed" || context.startState?.jogging || context.hasErrors()) return;
      if (!PASSES.has(context.tables)) PASSES.set(context.tables, obstacle(context));
      const fault = await PASSES.get(context.tables);
      if (!fault?.record || (fault.code === "gather-too-long") !== (doc.name === "gather-too-long")) return;
      const [, message, hint] = /^(.*\.) ([A-Z].*)$/.exec(fault.message)!;
      context.report(fault.record, { message, hint });
    },
  });
  return { severity: "error", safety: true, files: { "mprog.toml": PMAC }, ...doc, start };
}

export const linkTooSlow = streamRule({
  name: "link-too-slow",
  summary: "The link cannot carry the program's segments as fast as the controller runs them",
  explanation: `A controller such as a PMAC is sent the path as a series of timed cubic segments. Tight curves and
    corners need many short segments. If they take longer to send than to run, the controller's queue runs low, and
    mprog has to stop the tool in the middle of the cut. A bend is also refused if even the shortest segment cannot
    follow it within the path tolerance.

    Lint works from the device's \`baud\` and \`latency\` in the machine file. A run measures the link before anything
    moves, and ends with a fault of the same name if the link is slower than the machine file says.`,
  bad: "G91\no1 repeat [200]\nG1 X0.005 F1mm/s\nG1 X-0.005\no1 endrepeat\nM2",
  good: "G1 X1 F1mm/s\nG1 X0\nM2",
});

export const gatherTooLong = streamRule({
  name: "gather-too-long",
  summary: "An `expect` covers more motion than the controller's memory can record",
  explanation: `mprog polls a controller such as a PMAC too seldom to see short peaks of error. So \`expect
    tracking\`, \`contour\` and \`form\` are judged on data that the controller records, or gathers, in its own
    memory. Each recording runs from one standstill to the next, and the memory holds a limited number of samples.`,
  bad: "G1 X2 F0.1mm/s\nexpect tracking <= 200nm\nM2",
  good: "G1 X1 F0.1mm/s\nsettle within=20nm for=10ms\nG1 X2\nexpect tracking <= 200nm\nM2",
});
