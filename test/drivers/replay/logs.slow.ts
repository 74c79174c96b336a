import { expect, test } from "vitest";
import { LOGS, sessionOf } from "./fixtures.js";
import { replay } from "./replay.js";

test.for(LOGS)("%s replays against its drivers", async (name) => {
  expect((await replay(sessionOf(name)))?.ok).not.toBe(false);
});
