import { join } from "node:path";
import { expect, test } from "vitest";
import { folderWith } from "../support/cli.js";
import { simulate, values } from "../support/simulate.js";
import { calibrate, largest } from "./support.js";

test("with its maps, the screw alone positions five times better and straighter between the targets", async () => {
  const specimen = 4;
  const folder = folderWith({ "m.toml": `axes = ["X", "Y"]\n[simulation]\nspecimen = ${specimen}` });
  const loads = [];
  for (const [axis, test] of [
    ["X", "--targets 21"],
    ["Y", "--targets 2 --from -1um --to 1um"],
  ]) {
    const table = join(folder, `${axis}.json`);
    await calibrate(
      `axis --measure --axis ${axis} --runs 1 ${test} --output`,
      table,
      "--machine",
      join(folder, "m.toml"),
    );
    loads.push(`load errormap ${axis} "${table}"`);
  }
  const stops = [7.3, -13.1, -41, 22.2, 45, 31.7].map(
    (mm) => `G1 X${mm} F40mm/s\nG4 P0.1\nexpect position X <= 1mm\nexpect position Y <= 1mm`,
  );
  async function worstNm(directives) {
    const errors = values(
      await simulate([...directives, "G4 P0.3", "set mode coarse", ...stops, "M2"].join("\n"), {
        toml: 'axes = ["X", "Y"]',
        specimen,
        seed: 2,
      }),
    );
    return [0, 1].map((axis) => largest(errors.filter((_, i) => i % 2 === axis)));
  }
  const [before, after] = [await worstNm([]), await worstNm(loads)];
  expect(after[0]).toBeLessThan(before[0] / 5);
  expect(after[1]).toBeLessThan(before[1] / 5);
});
