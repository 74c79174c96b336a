// Each deadline and bound of the driver, just inside and just outside, through a whole run.
import { expect, test } from "vitest";
import { delayReplies } from "../support/faults.js";
import { HAL, rehearseGrbl } from "./support.js";

const MOVE = "G1 X0.3 F120";
const fault = (pattern) => expect.stringMatching(pattern);

/** The first `ok` after `line` has been sent comes this late. */
function delayAnswer({ cable, clock }, line, seconds) {
  cable.toHost = (bytes, pass) => {
    if (!cable.sent.includes(line) || bytes !== "ok\r\n") return pass(bytes);
    cable.toHost = (later) => pass(later);
    clock.after(seconds, () => pass(bytes));
  };
}

test.for([
  [0.95, 0],
  [1.05, fault(/^link-timeout: No answer to "\?" .* 1000 ms/)],
])("silence for %f s", async ([seconds, expected]) => {
  const rig = rehearseGrbl();
  rig.operator.attend = () => rig.clock.after(0.2, () => delayReplies(rig, rig.cable, seconds));
  expect(await rig.outcome("M0\nG4 P1.5s")).toEqual(expected);
});

test.for([
  [0.95, 0],
  [1.15, fault(/^link-timeout: No answer to "M8" .* 1000 ms/)],
])("an answer that takes %f s, at rest", async ([seconds, expected]) => {
  const rig = rehearseGrbl();
  delayAnswer(rig, "M8", seconds);
  expect(await rig.outcome("M8")).toEqual(expected);
});

test.for([
  [0.95, 0],
  [1.05, fault(/^link-timeout: .*No answer to "\$I"/)],
])("a listing that takes %f s", async ([seconds, expected]) => {
  const rig = rehearseGrbl();
  delayAnswer(rig, "$I", seconds);
  expect(await rig.outcome(MOVE)).toEqual(expected);
});

test.for([
  [3.45, 0],
  [3.55, fault(/^link-timeout: .*No answer from Grbl/)],
])("a boot of %f s", async ([seconds, expected]) => {
  const rig = rehearseGrbl();
  rig.wireDtr(seconds);
  expect(await rig.outcome(MOVE, { home: true })).toEqual(expected);
});

test.for([
  [0.48, 0],
  [0.52, fault(/^device-reset/)],
])("a banner %f s after opening", async ([seconds, expected]) => {
  const rig = rehearseGrbl(HAL);
  rig.wireDtr(seconds);
  expect(await rig.outcome(MOVE)).toEqual(expected);
});

// 10 mm/s at 50 mm/s² is 0.2 s of braking; a hold gets 0.5 s more, and then the reset 0.5 s.
test.for([
  [1.15, 130],
  [1.25, fault(/has not confirmed the stop/)],
])("a stop that is confirmed after %f s", async ([seconds, expected]) => {
  const rig = rehearseGrbl();
  rig.past(0.1, () => ((rig.operator.stopping = true), delayReplies(rig, rig.cable, seconds)));
  expect(await rig.outcome("G1 X2 F120")).toEqual(expected);
  expect(rig.grbl.moving).toBe(false);
});

test.for([
  [0.6, []],
  [0.75, [expect.stringContaining("not homed")]],
])(
  "a hold that Grbl takes %f s late is followed by a reset at rest, or else in motion",
  async ([seconds, problems]) => {
    const rig = rehearseGrbl();
    rig.past(0.1, () => {
      // It moves on, slowly, for as long as it does not hear the hold.
      const heedsSeconds = rig.clock.now() + seconds;
      rig.grbl.receive("G53G1X-1F6\n");
      rig.cable.toDevice = (bytes, pass) =>
        pass(rig.clock.now() < heedsSeconds - 0.05 ? bytes.replace("!", "") : bytes);
      rig.operator.stopping = true;
    });
    await rig.outcome("G1 X0.15 F120");
    expect([rig.grbl.moving, await rig.problems()]).toEqual([false, problems]);
  },
);

// 5 s, and at 300 mm/min: 1.5 times $130 to $132 (12 mm), and for each of three passes 7 times the pull-off (21 mm).
test.for([
  [11.9, 0],
  [12.1, fault(/^link-timeout: Grbl has not finished homing within 12 s/)],
])("homing that takes %f s", async ([seconds, expected]) => {
  const rig = rehearseGrbl({}, { settings: { 131: 1, 132: 1 } });
  rig.cable.toDevice = (bytes, pass) => {
    if (bytes === "$H\n") rig.cable.toHost = holdUntil(rig.clock.now() + seconds);
    pass(bytes);
  };
  const holdUntil = (endSeconds) => (bytes, pass) => rig.clock.after(endSeconds - rig.clock.now(), () => pass(bytes));
  expect(await rig.outcome(MOVE, { home: true })).toEqual(expected);
});

test.for([
  [1024, 0],
  [1025, fault(/^link-garbled: Expected a reply of at most 1024 bytes/)],
])("a message of %i bytes", async ([bytes, expected]) => {
  const rig = rehearseGrbl();
  rig.past(0.1, () => rig.cable.inject(`${"[MSG:".padEnd(bytes - 3, "x")}]\r\n`));
  expect(await rig.outcome(MOVE)).toEqual(expected);
});

test.for([
  [0.2, 0],
  [0.3, fault(/^device-fault: .*Hold:0, because of one of its own inputs/)],
])("Grbl's own hold button, resumed after %f s", async ([seconds, expected]) => {
  const rig = rehearseGrbl();
  rig.operator.attend = () => {
    rig.grbl.receive("!");
    rig.clock.after(seconds, () => rig.grbl.receive("~"));
  };
  expect(await rig.outcome("M0\nG4 P0.5s")).toEqual(expected);
});

test("a feed hold that Grbl ignores is a fault", async () => {
  const rig = rehearseGrbl();
  rig.cable.toDevice = (bytes, pass) => void (bytes !== "!" && pass(bytes));
  rig.past(0.1, () => (rig.operator.holding = true));
  expect(await rig.outcome("G1 X2 F120")).toMatch(/^device-fault: .*in spite of a feed hold/);
});
