// `tune` and lint give one verdict.
import { expect, test } from "vitest";
import { define } from "../../src/cli/commands/tune.js";
import { runCommand } from "../ci/support.js";
import { findings, lintText, machineFile } from "../lint/support.js";
import { folderWith } from "../support/cli.js";

const SOFT = machineFile('axes = ["X"]\naxis.piezo = { resonance = "250 Hz", damping = 0.05 }');
const tune = (args, files) => runCommand(define, args, folderWith(files));

// An integrator on a lightly damped stage is stable up to about ki = 2ζω = 157 /s. The worst stage has 0.68 of that.
test.for([
  ["set pid kp=0 kd=0 ki=40", /^Stable, with over 6 dB and 30° at worst/, undefined],
  ["set pid kp=0 kd=0 ki=70", /^Stable, .* but under that at worst/, undefined],
  ["set pid kp=0 kd=0 ki=95", /^Thin margins, with a gain margin of 5/, /^thin-margins .* a gain margin of 5/],
  ["set pid kp=0 kd=0 ki=130", /^Unstable at worst/, /^thin-margins .* unstable on a stage/],
  ["set pid kp=0 kd=0 ki=190", /^Unstable: /, /^unstable-gains/],
  ["set pid kp=0 kd=0 ki=40 / set pid coarse ki=3000", /^Unstable: the coarse loop of X, line 2/, /^unstable-gains/],
  ["disable feedback", /never closes the fine loop/, undefined],
])("tune and lint agree on %s", async ([gains, verdict, finding]) => {
  const text = `${gains} / G4 P1 / M2`;
  const { stdout, status } = await tune(["a.mprog"], { ...SOFT, "a.mprog": text.replaceAll(" / ", "\n") });
  const found = await lintText(text, SOFT);
  expect(stdout.trim().split("\n").at(-1)).toMatch(verdict);
  expect(found.map(({ code, message }) => `${code} ${message}`)).toEqual(
    finding ? [expect.stringMatching(finding)] : [],
  );
  expect(status).toBe(Number(found.some(({ severity }) => severity === "error")));
});

test("a soft stage is measured as it is, and lint accepts the gains proposed for it", async () => {
  const files = machineFile(`${SOFT["mprog.toml"]}\nsimulation.axis.piezo.resonance = 1.5`);
  const { stdout } = await tune(["--measure", "--propose"], files);
  const [, hertz, damping] = / (\d+) Hz +([\d.]+) /.exec(stdout).map(Number);
  expect([hertz / 375, damping]).toEqual([expect.closeTo(1, 2), expect.closeTo(0.05, 2)]);
  expect(await findings(`${/For a program:\n([^]*?)\n\n/.exec(stdout)[1]} / G4 P1 / M2`, files)).toEqual([]);
});

test("where the machine file misleads lint, tune gives the values that make it agree", async () => {
  const files = machineFile('axes = ["X"]\nsimulation.axis.piezo.resonance = 0.2');
  const { stdout, status } = await tune(["--measure"], files);
  const advised = machineFile(`axes = ["X"]\n${/values in the machine file:\n([^]*?)\n\n/.exec(stdout)[1]}`);
  const verdicts = [status, await findings("G4 P1 / M2", files), await findings("G4 P1 / M2", advised)];
  expect(verdicts).toEqual([1, [], ["1 unstable-gains"]]);
});
