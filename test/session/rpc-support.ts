import fc from "fast-check";

export function request(id, method, params = undefined) {
  return JSON.stringify({ jsonrpc: "2.0", id, method, params });
}

const anything = fc.jsonValue({ maxDepth: 2 });
const mostly = (usual) => fc.oneof({ arbitrary: usual, weight: 6 }, anything);
const number = mostly(fc.constantFrom(0, 0.01, -0.01, 1, 2, 1e-300, 1e300));
const byAxis = mostly(fc.dictionary(fc.constantFrom("X", "X", "Y", "Z", "A", "__proto__"), number, { maxKeys: 2 }));
const text = mostly(fc.constantFrom("G0 X0.01", "G91", "G0 X1e9", "M0", "M2", "o1 sub", "\0", "\uD800", ""));
const file = fc.constantFrom("absent.mprog", ".", "", "a\0", 1);

// None of them writes a file.
const PARAMS = {
  execute: { text },
  scan: { text },
  run: { file, fromLine: number },
  lint: { file },
  jog: { velocityMmPerSecond: byAxis },
  step: { distanceMm: byAxis, speedMmPerSecond: number },
  touchOff: { workMm: byAxis },
  override: { ratio: number },
  ...Object.fromEntries(
    ["status", "machine", "home", "hold", "resume", "stop", "reset", "toString"].map((it) => [it, {}]),
  ),
};

const calls = fc.oneof(
  ...Object.entries(PARAMS).map(([method, params]) =>
    fc.record(
      {
        jsonrpc: mostly(fc.constant("2.0")),
        id: mostly(fc.nat()),
        method: fc.constant(method),
        params: mostly(fc.record(params)),
      },
      { requiredKeys: ["jsonrpc", "method", "params"] },
    ),
  ),
);
const wellFormed = fc
  .oneof(calls, calls, fc.array(mostly(calls), { maxLength: 3 }))
  .map((it) => Buffer.from(JSON.stringify(it)));
const damaged = fc
  .tuple(wellFormed, fc.nat(), fc.uint8Array({ maxLength: 2 }))
  .map(([line, at, bytes]) =>
    Buffer.concat([line.subarray(0, at % line.length), bytes, line.subarray((at % line.length) + 1)]),
  );

/** Requests that are right, nearly right, damaged, or noise. Each is one line, without its end. */
export const hostileLines = fc
  .oneof(wellFormed, wellFormed, wellFormed, damaged, fc.uint8Array())
  .map((line) => Buffer.from(line.filter((byte) => byte !== 0x0a)));
