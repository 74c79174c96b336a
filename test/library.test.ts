import { setTimeout } from "node:timers/promises";
import { expect, test } from "vitest";
import * as library from "../src/index.js";
import { folderWith } from "./support/cli.js";
import { benchToml } from "./drivers/support/machines.js";

const { compile, InputError, lint, run, simulate } = library;

test("the library exports these and nothing else", () => {
  expect(Object.keys(library).sort()).toEqual(["InputError", "compile", "connect", "lint", "run", "simulate"]);
});

test("compile gives records past the travel, which lint and simulate refuse", async () => {
  const options = { text: "enable edlen\nG0 X2in\nM2" };
  expect(await compile("a.mprog", options)).toContainEqual({ op: "rapid", to: { x: 50.8, y: 0, z: 0 }, sourceLine: 2 });
  expect(await lint("a.mprog", options)).toMatchObject([{ file: "a.mprog", line: 2, code: "travel-exceeded" }]);
  await expect(simulate("a.mprog", options)).rejects.toMatchObject({ diagnostics: [{ code: "travel-exceeded" }] });
  await expect(compile("a.mprog", { text: "G1 X1\nM2" })).rejects.toThrow(InputError);
});

test("a signal stops the run", async () => {
  const controller = new AbortController();
  const onSample = ({ referenceMm }) => referenceMm[0] > 1 && controller.abort();
  const result = await simulate("a.mprog", { text: "G1 X40 F600\nM2", signal: controller.signal, onSample });
  expect(result).toMatchObject({ ok: false, interrupted: true });
  expect(result.finalMm.X).toBeLessThan(2.5);
});

test("the stage waits for onPause, and stops if that rejects", async () => {
  const text = "G1 X0.1 F600\nM0\nT2 M6\nX0.2\nM2";
  const events = [];
  let atMm;
  const onSample = ({ referenceMm }) => (atMm = referenceMm[0]);
  const onPause = (pause) => setTimeout(30).then(() => void events.push({ ...pause, atMm }));
  expect((await simulate("a.mprog", { text, onPause, onSample })).ok).toBe(true);
  expect(events).toEqual([
    { line: 2, atMm: 0.1 },
    { line: 3, tool: 2, atMm: 0.1 },
  ]);
  const refuse = () => Promise.reject(new Error("door open"));
  await expect(simulate("a.mprog", { text, onPause: refuse, onSample })).rejects.toThrow("door open");
  expect(atMm).toBe(0.1);
});

test("run opens no port of a real machine unless told to, or if nobody can answer a pause", async () => {
  const machine = `${folderWith({ "m.toml": benchToml() })}/m.toml`;
  await expect(run("a.mprog", { machine, text: "M2" })).rejects.toThrow(/is a real machine/);
  await expect(run("a.mprog", { machine, text: "M0\nM2", yes: true })).rejects.toThrow(/pauses for an operator/);
});
