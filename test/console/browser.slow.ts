// The page in headless Chromium, against a console that each test starts on the simulator, in real time.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { chromium } from "playwright-core";
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from "vitest";
import { executablePath } from "../support/chromium.js";
import { BIN, folderWith } from "../support/cli.js";
import { startConsole, until } from "./support.js";

const MARKUP = "<img src=x onerror=document.title=1>";
const SLOW = `; ${MARKUP}\nenable edlen\n(MSG, ${MARKUP})\nG1 X5 F10um/s\nG1 X0.02 F1mm/s\nG1 Y0.01\nM2\n`;
const SAMPLE = '[simulation.sample]\npattern = "grating"\nperiod = "4 um"\n';

describe.skipIf(!executablePath)("the console in Chromium", () => {
  let browser;
  beforeAll(async () => void (browser = await chromium.launch({ executablePath, args: ["--disable-gpu"] })));
  afterAll(() => browser?.close());

  async function visit(url, viewport = { width: 1280, height: 800 }) {
    const page = await browser.newPage({ viewport });
    const trouble = [];
    page.on("pageerror", (error) => trouble.push(error.message));
    page.on("console", (message) => message.text().includes("WebSocket") || trouble.push(message.text()));
    page.on("request", (request) => request.url().startsWith(new URL(url).origin) || trouble.push(request.url()));
    onTestFinished(async () => {
      await page.close();
      expect(trouble).toEqual([]);
    });
    await page.goto(url);
    const shows = (selector, text) => until(async () => expect(await page.textContent(selector)).toMatch(text));
    const ready = () => page.waitForSelector('#send[aria-disabled="false"]');
    async function type(text, toItsEnd = true) {
      await ready();
      await page.fill("#command", text);
      await page.keyboard.press("Enter");
      if (toItsEnd) await page.waitForSelector(`#log .command:text-is("${text}") + *`, { state: "attached" });
    }
    async function open(file) {
      await page.selectOption("#files", file);
      await page.click("#open");
      await shows("#verdict", file);
    }
    await shows("#state", /Ready|Running|On hold/);
    return { page, shows, ready, type, open };
  }

  async function start(options = {}) {
    const started = await startConsole(options);
    const planned = (axis) => started.session.status().referenceMm[axis];
    const rests = (axis, mm) => until(() => expect(planned(axis)).toBeCloseTo(mm, 7));
    return { ...started, ...(await visit(started.url)), planned, rests };
  }

  /** A page that is starved for 0.25 s rightly drops a press, so on a busy computer it may take another. */
  async function pressUntil(press, hasWorked) {
    for (let tries = 0; tries < 20; tries++) {
      await press();
      if (await vi.waitUntil(hasWorked, { timeout: 1500, interval: 5 }).catch(() => false)) return;
    }
    throw new Error("No press had any effect.");
  }

  /** Holds a key down, with the repeats that a keyboard would send, until the stage jogs. */
  async function holdKey({ page, session }, key) {
    const jogs = () => session.status().state === "jogging";
    await pressUntil(async () => {
      await page.keyboard.press("Shift");
      // A release now is no tap, since another key came between.
      await page.keyboard.up(key);
      for (let repeats = 0; repeats < 8 || (repeats < 30 && !jogs()); repeats++) {
        await sleep(30);
        await page.keyboard.down(key);
      }
    }, jogs);
  }

  async function holdButton({ page, session }, name) {
    await pressUntil(
      async () => {
        await page.mouse.move(0, 0);
        await page.mouse.up();
        await page.hover(`[data-jog="${name}"]`);
        await page.mouse.down();
      },
      () => session.status().state === "jogging",
    );
  }

  test("steps and jogs by keys and buttons, and never from a field", async () => {
    const it = await start();
    const { page, planned, rests, reaches, ready } = it;
    await page.keyboard.press("Alt+KeyC");
    for (let repeats = 0; repeats < 5; repeats++) await page.keyboard.down("ArrowLeft");
    await page.keyboard.up("ArrowLeft");

    await page.keyboard.press("Alt+KeyJ");
    await page.keyboard.press(".");
    const tap = (act, axis) => pressUntil(act, () => planned(axis) !== 0);
    await tap(() => page.keyboard.press("ArrowRight"), "X");
    await rests("X", 0.01);
    await ready();
    await tap(() => page.click('[data-jog="Z-"]'), "Z");
    await rests("Z", -0.01);
    await ready();

    await holdKey(it, "ArrowUp");
    await page.keyboard.up("ArrowUp");
    await reaches("idle");
    expect(planned("Y")).toBeGreaterThan(0);
    await holdButton(it, "X-");
    await until(() => expect(planned("X")).toBeLessThan(0.01));
    await page.mouse.up();
    await reaches("idle");
  });

  test("comes to rest when a key's release is lost, and the key's later repeats start nothing", async () => {
    const it = await start();
    const { page, session, planned, reaches } = it;
    const jog = vi.spyOn(session, "jog");
    await page.focus("#jog");
    await holdKey(it, "ArrowRight");
    const lostMm = planned("X");
    await reaches("idle");
    // 0.25 s at 0.1 mm/s, and a little for the stop and for the last repeat to arrive.
    expect(planned("X") - lostMm).toBeLessThan(0.03);
    jog.mockClear();
    await sleep(100);
    for (let repeats = 0; repeats < 5; repeats++) await page.keyboard.down("ArrowRight");
    await page.keyboard.up("ArrowRight");
    await sleep(200);
    expect([jog.mock.calls, session.status().state]).toEqual([[], "idle"]);
  });

  test("comes to rest with a button held, when the page blurs, freezes or closes", async () => {
    const it = await start();
    const { page, session, reaches } = it;
    await holdButton(it, "X+");
    await page.evaluate(() => window.dispatchEvent(new Event("blur")));
    await reaches("idle");

    await holdButton(it, "X+");
    await page.evaluate(() => {
      for (const untilMs = performance.now() + 1200; performance.now() < untilMs;);
    });
    expect(session.status().state).toBe("idle");
    await sleep(300);
    expect(session.status().state).toBe("idle");

    await holdButton(it, "X+");
    await page.close();
    await reaches("idle");
  });

  test("touches off, saves the offsets, and keeps a history of commands with their diagnostics", async () => {
    const { page, folder, shows, type, rests } = await start({ fast: true });
    await type("G0 X55");
    await shows("#log", /X goes to 55 mm, outside its travel/);
    await type("G0 X0.25");
    await shows('[data-axis="X"] .work', /^0\.2(500|499)\d\d mm/);
    await page.click('[aria-label="Zero X"]');
    await shows('[data-axis="X"] .work', /^−?0\.0000\d\d mm/);
    await shows('[data-axis="X"] .machine', /0\.2(500|499)/);
    await page.click("#touch-off");
    await page.keyboard.type("-2\n");
    await shows('[data-axis="X"] .work', /^−(2\.0000|1\.9999)/);
    await page.click("#save");
    await page.keyboard.press("Enter");
    await until(() => expect(readFileSync(join(folder, "offsets.toml"), "utf8")).toContain('X = "2.25 mm"'));

    await page.focus("#command");
    for (const key of ["ArrowUp", "ArrowUp", "ArrowDown"]) await page.keyboard.press(key);
    expect(await page.inputValue("#command")).toBe("G0 X0.25");
    await page.click("#home");
    await rests("X", 0);
  });

  test("runs, holds, resumes, overrides and stops a program, whose text stays text", async () => {
    const { page, session, shows, open, reaches, planned, rests } = await start({ files: { "slow.mprog": SLOW } });
    await open("slow.mprog");
    await page.waitForSelector("#view .chart[aria-label]");
    await page.click("#run");
    await shows("#lines [aria-current]", "G1 X5 F10um/s");
    await shows("#lines", MARKUP);
    await shows("#log", MARKUP);
    expect(await page.locator("img").count()).toBe(0);

    await page.click("#hold");
    await shows("#hold", "Resume");
    await page.waitForSelector('#hold[aria-disabled="false"]');
    const heldMm = planned("X");
    await page.press("#override", "End");
    await shows("#override-reset", "200 %");
    expect([planned("X"), session.status().feedOverride]).toEqual([heldMm, 2]);
    await page.click("#hold");
    await until(() => expect(planned("X")).toBeGreaterThan(heldMm));

    await page.press("#command", "Escape");
    await reaches("idle");
    await shows("#log", "INTERRUPTED at line 4");
    await page.fill("#from-line", "6");
    await page.click("#run");
    await shows("#log", /from line 6[^]*DONE/);
    await rests("X", 0.02);
    await rests("Y", 0.01);
  });

  test("holds a program whose page has closed; a narrow watcher can take over, and always sees the stop", async () => {
    const { page, url, type, reaches } = await start();
    await type("G1 X5 F10um/s", false);
    await reaches("running");
    const watcher = await visit(url, { width: 360, height: 640 });
    await watcher.shows("#control", "another page is in control");
    await page.close();
    await reaches("holding");
    await watcher.page.click("#pass");
    await watcher.page.click("#hold");
    await reaches("running");

    await watcher.page.focus("#command");
    const { x, y, width, height } = await watcher.page.locator("#stop").boundingBox();
    expect(await watcher.page.evaluate(() => [scrollY > 640, document.body.scrollWidth])).toEqual([true, 360]);
    await watcher.page.mouse.click(x + width / 2, y + height / 2);
    await reaches("idle");
  });

  test("shows a scan as it fills, and a fault until it is reset", async () => {
    const { page, shows, type } = await start({ files: { "mprog.toml": SAMPLE } });
    await type("scan grid X Y width=8um height=4um columns=9 rows=5 dwell=20ms motion=fly");
    await shows("#view-note", /^45 of 45/);
    // The grating goes from dark to bright within a row.
    await shows("#view .legend", /^0(\.0\d*)?(0\.9\d*|1)$/);
    for (const text of ["disable feedback", "G0 X1", "settle within=20nm for=20ms timeout=50ms"]) await type(text);
    await shows("#fault", /Fault settle-timeout/);
    await page.click("#reset");
    await shows("#state", "Ready");
  });

  test("opens a program of a million lines, and draws only those in view", async () => {
    const files = { "long.nc": `G91 F60\n${"G1 X0.00001\n".repeat(999_998)}M2 (the end)` };
    const { page, shows, open } = await start({ files, fast: true });
    await open("long.nc");
    await shows("#verdict", "1,000,000 lines");
    await page.press("#listing", "End");
    await shows('#lines [data-line="1000000"]', "M2 (the end)");
    expect(await page.locator("#lines > div").count()).toBeLessThan(40);
  });

  test("the command prints its address, and Ctrl-C ends it, which the page shows", async () => {
    const child = spawn(process.execPath, [BIN, "console"], { cwd: folderWith() });
    onTestFinished(() => void child.kill());
    let printed = "";
    child.stdout.on("data", (text) => (printed += text));
    await until(() => expect(printed).toContain("Ctrl-C"));
    const { shows, type } = await visit(/http\S+/.exec(printed)[0]);
    await type("G1 X5 F10um/s", false);
    await shows("#state", "Running");
    child.kill("SIGINT");
    expect(await once(child, "exit")).toEqual([0, null]);
    await shows("#state", "Offline");
  });
});
