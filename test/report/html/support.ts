import { join } from "node:path";
import { gaugesFor, prepareJob, runJob } from "../../../src/job.js";
import { programFromText } from "../../../src/lang/open.js";
import { parseMachine } from "../../../src/machine/parse.js";
import { mapNumbers, unpack } from "../../../src/report/html/packed.js";
import { RunRecorder } from "../../../src/report/html/recorder.js";
import { runPage } from "../../../src/report/html/run-page.js";
import { ROOT } from "../../support/cli.js";

/** Runs a program as if it lay in `programs`, and gives its report. `each` sees every tick. */
export async function report(text, { name = "test.mprog", toml = "", each = undefined } = {}) {
  const program = programFromText(text, join(ROOT, "programs", name));
  const job = await prepareJob(program, parseMachine(toml, "mprog.toml"));
  const gauges = gaugesFor(job);
  const recorder = new RunRecorder(job.uses, job.tables, gauges);
  const result = await runJob(job, { gauges, observers: [recorder, { tick: each }] });
  return { result, html: runPage({ ...job, recorder, result }) };
}

/** The plots of a page by title, as the browser reads them. */
export function plotsOf(html) {
  const { arrays, plots } = JSON.parse(/<script type="application\/json" id="data">(.*?)<\/script>/.exec(html)[1]);
  const unpacked = (title) => {
    const plot = plots.find((one) => one.title === title);
    return plot && mapNumbers(plot, (place) => unpack(arrays[place]));
  };
  return { titles: plots.map(({ title }) => title), plot: unpacked };
}

/** The least and the greatest value of a series. */
export function range({ y, high = y }) {
  const finite = [...y, ...high].filter(Number.isFinite);
  return [finite.reduce((a, b) => Math.min(a, b)), finite.reduce((a, b) => Math.max(a, b))];
}
