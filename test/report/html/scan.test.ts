import { expect, test } from "vitest";
import { ScanPicture } from "../../../src/report/html/scan-picture.js";
import { thinImage } from "../../../src/report/html/thin-image.js";
import { scanGeometry } from "../../../src/runtime/scan/geometry.js";
import { plotsOf, report } from "./support.js";

test("the page has an image of each input and of the error, in the grid's order, and a name stays text", async () => {
  const name = "</script><b>x";
  const toml = `[simulation.sample]\npattern = "grating"\nperiod = "8 um"\ninput = "${name}"`;
  const scan = "scan grid X Y width=4um height=2um columns=3 rows=2 dwell=10ms motion=fly order=snake";
  const { html } = await report(`enable edlen\n${scan}\nM2`, { toml });
  const { image } = plotsOf(html).plot(`Scan 0, line 2: ${name}`);
  // A window of a quarter of the period leaves sin(π/4)/(π/4) of the contrast.
  const row = [0.95, 0.5, 0.05].map((value) => expect.closeTo(value, 1));
  expect([...image.values]).toEqual([...row, ...row]);
  expect(plotsOf(html).plot("Scan 0, line 2: position error").image.unit).toBe("nm");
  expect(html).not.toContain(name);
});

test("one bright and one dark point among 360 000 stay in their places, however far the image is thinned", () => {
  const pattern = { kind: "grid", axes: ["X", "Y"], widthMm: 5.99, heightMm: 5.99, columns: 600, rows: 600 };
  const record = { pattern, from: { x: 0, y: 0, z: 0 } };
  const picture = new ScanPicture(record, scanGeometry(record, new Map()));
  for (let row = 0; row < 600; row++) for (let column = 0; column < 600; column++) picture.add({ row, column }, 0);
  picture.add({ row: 100, column: 500 }, 9);
  picture.add({ row: 599, column: 1 }, -4);
  for (const mostCells of [Infinity, 100]) {
    const { x, y, values, cell } = thinImage(picture.plot("", "", "").image, mostCells);
    expect(values.length).toBeLessThanOrEqual(Math.min(mostCells, 65_536));
    for (const [value, xMm, yMm] of [
      [9, 5, 1],
      [-4, 0.01, 5.99],
    ]) {
      const at = values.indexOf(value);
      expect(Math.abs(x[at % x.length] - xMm)).toBeLessThan(cell.x / 2);
      expect(Math.abs(y[Math.floor(at / x.length)] - yMm)).toBeLessThan(cell.y / 2);
    }
  }
});
