// Opens reports in headless Chromium.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { figurePage } from "../../../src/report/html/figure-page.js";
import { executablePath } from "../../support/chromium.js";
import { folderWith } from "../../support/cli.js";
import { report } from "./support.js";

const MARKUP = `</script><img src=x onerror=document.title=1><!-- &amp; $& '`;
const NAME = `<b>a&amp;"b<img src=x>.mprog`;
const PROGRAM = [
  `; ${MARKUP}`,
  "enable edlen",
  `mark "${MARKUP}"`,
  "G1 X0.2 F2mm/s",
  "G1 Y0.2",
  "expect tracking <= 1um",
  'mark "rest"',
  "G4 P200ms",
  "expect tracking X <= 0.01nm",
  "M2",
];

describe.skipIf(!executablePath)("in Chromium", () => {
  let browser;
  let page;
  /** Every error of the page, and everything that it asked for but itself. */
  const trouble = [];

  beforeAll(async () => {
    browser = await chromium.launch({ executablePath, args: ["--disable-gpu"] });
    page = await browser.newPage({ viewport: { width: 1280, height: 800 }, offline: true });
    page.on("pageerror", (error) => trouble.push(error.message));
    page.on("console", (message) => trouble.push(message.text()));
    page.on("request", (request) => request.isNavigationRequest() || trouble.push(request.url()));
  });
  afterAll(() => browser?.close());

  async function open(html) {
    const path = join(folderWith(), "report.html");
    writeFileSync(path, html);
    await page.goto(pathToFileURL(path).href);
    await page.waitForSelector(".chart[aria-label]");
  }

  const figure = (title) => page.locator("figure", { has: page.locator(`h2:text-is("${title}")`) });
  const texts = (selector) => page.locator(selector).allTextContents();

  /** What a plot tells a screen reader is in view. */
  async function view(title) {
    const label = await figure(title).locator(".chart").getAttribute("aria-label");
    const [y, x] = [...label.matchAll(/from (\S+) to ([^\s,]+)/g)].map(([, min, max]) => [Number(min), Number(max)]);
    return { x, y };
  }

  /** The page's coordinates of a place in a plotting area, given as shares of its width and height. */
  async function places(title) {
    const area = figure(title).locator(".u-over");
    await area.scrollIntoViewIfNeeded();
    const { x, y, width, height } = await area.boundingBox();
    return (across, down) => [x + across * width, y + down * height];
  }

  /** For each plot, how many of its pixels have a strong colour, as data do and axes and grids do not. */
  const inked = () =>
    page.$$eval("canvas", (canvases) =>
      canvases.map((canvas) => {
        const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
        let count = 0;
        for (let i = 0; i < data.length; i += 4) if (data[i + 3] > 100 && data[i + 2] - data[i + 1] > 50) count++;
        return count;
      }),
    );

  // These share one page, in order.
  describe("a run's report", () => {
    let result;

    test("gives the verdict and draws every plot, offline", async () => {
      const run = await report(PROGRAM.join("\n"), { name: NAME });
      result = run.result;
      await open(run.html);
      expect(await texts(".verdict")).toEqual(["Failed: 1 of 2 expectations missed"]);
      expect(await texts("tbody td:first-child")).toEqual(["✓ pass", "✗ fail"]);
      expect(await texts("tbody td:nth-child(5)")).toEqual(
        result.expectations.map(({ value }) => `${value.toFixed(1)} nm`),
      );
      const counts = await inked();
      expect(counts).toHaveLength(6);
      expect(Math.min(...counts)).toBeGreaterThan(100);
      expect(trouble).toEqual([]);
    });

    test("shows markup in a file's name, a comment and a mark as text", async () => {
      expect([await page.title(), ...(await texts("h1"))]).toEqual([NAME, NAME]);
      expect(await texts(".listing code")).toEqual(PROGRAM);
      expect(await texts("tbody td:nth-child(4)")).toEqual([expect.stringContaining(MARKUP.slice(0, 55)), "rest"]);
      expect([await page.locator("img").count(), await page.locator("script").count()]).toEqual([0, 2]);
    });

    test("zooms every plot over time with one drag, and back with a double click", async () => {
      const at = await places("Tracking error");
      await page.mouse.move(...at(0.25, 0.5));
      await page.mouse.down();
      await page.mouse.move(...at(0.5, 0.5), { steps: 2 });
      await page.mouse.up();
      const quarter = [0.25, 0.5].map((share) => expect.closeTo(share * result.seconds, 2));
      expect((await view("Piezo headroom")).x).toEqual(quarter);
      await page.mouse.dblclick(...at(0.5, 0.5));
      expect((await view("Piezo headroom")).x).toEqual([0, expect.closeTo(result.seconds, 5)]);
    });

    test("finds the line under the pointer, in time and on the path", async () => {
      await page.mouse.move(...(await places("Tracking error"))(0.95, 0.5));
      expect(await texts(".listing .pointed code")).toEqual(["G4 P200ms"]);
      expect(await figure("Tracking error").locator("output").textContent()).toMatch(/^[XYZ]: .* nm at .* s, line 8$/);
      await page.mouse.move(...(await places("Tool path"))(0.9, 0.3));
      expect(await texts(".listing .pointed code")).toEqual(["G1 Y0.2"]);
    });

    test("zooms to a line that is clicked, and for an expect to the stretch that it judged", async () => {
      const { fromSeconds, toSeconds } = result.expectations[1];
      const dwell = [fromSeconds - 0.01, toSeconds + 0.01].map((seconds) => expect.closeTo(seconds, 2));
      for (const selector of ['.listing [data-line="8"]', '.listing [data-line="9"]', 'tr[data-line="9"]']) {
        await page.click(selector);
        expect((await view("Position")).x, selector).toEqual(dwell);
      }
      expect(await texts(".listing .chosen code")).toEqual([PROGRAM[8]]);
      await page.click('tr[data-line="9"]');
      expect((await view("Position")).x[0]).toBe(0);
      expect(trouble).toEqual([]);
    });
  });

  test("a run that ends in a fault says where and why", async () => {
    const { html, result } = await report("G21\nG4 P1\nM2", { toml: '[simulation]\nbeam_lost_at = "10 ms"' });
    await open(html);
    expect(await texts(".verdict.fail")).toEqual([`Fault: ${result.fault.code}`]);
    expect((await texts(".notice")).join()).toContain(`test.mprog:2: ${result.fault.message}`);
    expect(trouble).toEqual([]);
  });

  test("a figure page rescales when its legend hides a series, and survives data that cannot be drawn", async () => {
    const scales = { x: { label: "Trial", unit: "" }, y: { label: "Error", unit: "nm", log: true } };
    const series = [
      { label: MARKUP, x: [1, 2, 3], y: [1e4, 1e3, 1e2] },
      { label: "RMS", x: [1, 2, 3], y: [10, 0, 1] },
    ];
    const empty = [
      { label: "none", x: [], y: [] },
      { label: "lost", x: [1], y: [NaN] },
    ];
    const plots = [
      { title: "Convergence", ...scales, series },
      { title: "Empty", ...scales, series: empty },
    ];
    await open(figurePage({ title: "Learning", subtitle: MARKUP, plots }));
    expect((await view("Convergence")).y[1]).toBeGreaterThan(1e4);
    await page.getByRole("button", { name: MARKUP }).click();
    expect((await view("Convergence")).y).toEqual([expect.closeTo(0.9, 1), expect.closeTo(11.5, 1)]);
    expect(trouble).toEqual([]);
  });
});
