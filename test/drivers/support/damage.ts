// For a longer search: FUZZ_RUNS=200000 FUZZ_SEED=7 npx vitest run test/drivers -t damage
import fc from "fast-check";

const SEARCH = { numRuns: Number(process.env.FUZZ_RUNS ?? 300), seed: Number(process.env.FUZZ_SEED ?? 1) };
const byte = fc.oneof(fc.constantFrom(..."0123456789-.,:|=<> \r\ne"), fc.nat(255).map(String.fromCharCode));

export const holds = (...parts) => fc.assert(fc.property(...parts), SEARCH);
export const thousandths = fc.integer({ min: -999_999, max: 999_999 }).map((count) => count / 1000);

/** A good reply with up to four stretches replaced. */
export function damaged(...examples) {
  const edit = fc.tuple(fc.nat(100), fc.nat(3), fc.string({ unit: byte, maxLength: 3 }));
  return fc
    .tuple(fc.constantFrom(...examples), fc.array(edit, { maxLength: 4 }))
    .map(([text, edits]) =>
      edits.reduce(
        (it, [at, cut, put]) => it.slice(0, at % (it.length + 1)) + put + it.slice((at % (it.length + 1)) + cut),
        text,
      ),
    );
}
