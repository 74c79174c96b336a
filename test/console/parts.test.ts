import { EventEmitter } from "node:events";
import { join } from "node:path";
import { afterEach, beforeEach, describe, expect, test, vi } from "vitest";
import { JogGuard } from "../../src/console/jog-guard.js";
import { openListing } from "../../src/console/listing.js";
import { Pages } from "../../src/console/pages.js";
import { previewPath } from "../../src/console/path-preview.js";
import { CONSOLE_LIMITS } from "../../src/console/protocol.js";
import { programFromText } from "../../src/lang/open.js";
import { recordsOf } from "../../src/lang/program.js";
import { mapNumbers, unpack } from "../../src/report/html/packed.js";
import { folderWith } from "../support/cli.js";

const { signal } = new AbortController();

describe("a jog", () => {
  let guard;
  let velocity;
  const renew = (press, ageMs = 0) =>
    guard.renew({ velocityMmPerSecond: { X: 1 }, press, seenMs: performance.now() - ageMs });
  beforeEach(() => {
    vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout", "performance"] });
    velocity = undefined;
    guard = new JogGuard({ jog: (asked) => (velocity = asked) });
  });
  afterEach(() => vi.useRealTimers());

  test("ends 0.23 s after the report that its last renewal quotes", () => {
    renew(1, 100);
    vi.advanceTimersByTime(129);
    expect(velocity).toEqual({ X: 1 });
    vi.advanceTimersByTime(1);
    expect(velocity).toEqual({});
  });

  test("gains nothing by quoting a time to come", () => {
    renew(1, -5000);
    vi.advanceTimersByTime(250);
    expect(velocity).toEqual({});
  });

  test("is not started by a renewal that has waited, nor by a later one of that press", () => {
    expect([renew(1, 230), renew(1)]).toEqual([false, false]);
    expect(velocity).toBeUndefined();
    expect(renew(2, 229)).toBe(true);
  });

  test.for(["lapsed", "stopped"])("that has %s needs a new press", (how) => {
    expect([renew(1), renew(1)]).toEqual([true, true]);
    if (how === "lapsed") vi.advanceTimersByTime(250);
    else guard.end();
    expect([renew(1), velocity, renew(2)]).toEqual([false, {}, true]);
  });
});

describe("a page that", () => {
  function pageThatReadsNothing() {
    const abandoned = vi.fn();
    const socket = Object.assign(new EventEmitter(), { bufferedAmount: 0, terminate: vi.fn() });
    Object.assign(socket, { send: (text) => (socket.bufferedAmount += text.length) });
    const pages = new Pages({}, abandoned);
    return { socket, pages, abandoned, page: pages.join(socket) };
  }

  test("reads nothing misses reports, and is dropped before the rest fills the memory", () => {
    const { socket, pages } = pageThatReadsNothing();
    const long = { text: "x".repeat(10_000) };
    for (let i = 0; i < 100; i++) pages.report(long);
    expect(socket.bufferedAmount).toBeLessThan(CONSOLE_LIMITS.behindBytes + 11_000);
    expect(socket.terminate).not.toHaveBeenCalled();
    for (let i = 0; i < 1000; i++) pages.notify("log", long);
    expect(socket.bufferedAmount).toBeLessThan(CONSOLE_LIMITS.unsentBytes + 11_000);
    expect(socket.terminate).toHaveBeenCalled();
  });

  test("has been silent for ten seconds of reports loses control", () => {
    const { socket, pages, page, abandoned } = pageThatReadsNothing();
    const reports = (count) => Array.from({ length: count }, () => pages.report({}));
    reports(200);
    socket.emit("message");
    reports(200);
    expect(pages.holder).toBe(page);
    reports(2);
    expect([pages.holder, abandoned.mock.calls.length]).toEqual([undefined, 1]);
  });
});

test("the listing gives any lines of a long program, as text", async () => {
  const text = Array.from({ length: 1000 }, (_, i) => `; <${i + 1}>`).join("\r\n");
  const listing = await openListing(join(folderWith({ "a.nc": text }), "a.nc"), "a.nc", signal);
  const html = (line) => `<i>; &#60;${line}&#62;</i>`;
  expect(listing.lines).toBe(1000);
  expect(listing.html(256, 2)).toEqual([html(256), html(257)]);
  expect([listing.html(1000, 5), listing.html(1001, 5)]).toEqual([[html(1000)], []]);
  listing.close();
});

describe("a program's path", () => {
  async function feedsOf(text) {
    const { plot, axes } = await previewPath(recordsOf(programFromText(text)), [0, 0, 0], signal);
    const { x, y } = mapNumbers(plot, unpack).series.at(-1);
    return { axes, points: [...x].map((mm, i) => [mm, y[i]]).filter(([mm]) => Number.isFinite(mm)) };
  }

  test("follows an arc, in the plane where it feeds", async () => {
    const { axes, points } = await feedsOf("G0 Y9\nG18 G2 X0 Z0 I2 F60\nM2");
    expect(axes).toEqual(["X", "Z"]);
    expect(points.length).toBeGreaterThan(60);
    for (const [x, z] of points) expect(Math.hypot(x - 2, z)).toBeCloseTo(2, 6);
  });

  test("follows a spline", async () => {
    const { points } = await feedsOf("G5.1 X2 Y0 I1 J2 F60\nM2");
    expect(points.length).toBeGreaterThan(10);
    for (const [x, y] of points) expect(y).toBeCloseTo(x * (2 - x), 6);
  });

  test("keeps a lone excursion among more moves than it can show", async () => {
    const crawl = (n) => `o${n} repeat [10000]\nG1 X0.001\no${n} endrepeat`;
    const { points } = await feedsOf(`G91 F60\n${crawl(1)}\nG1 Y5\nG1 Y-5\n${crawl(2)}\nM2`);
    expect(points.length).toBeLessThanOrEqual(8192);
    expect(Math.max(...points.map(([, y]) => y))).toBeCloseTo(5, 6);
    expect(points.at(-1)[0]).toBeCloseTo(20, 6);
  });
});
