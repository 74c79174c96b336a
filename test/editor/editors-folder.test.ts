import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { Ajv } from "ajv";
import { format } from "prettier";
import { parse } from "smol-toml";
import { beforeAll, expect, test } from "vitest";
import oniguruma from "vscode-oniguruma";
import textmate from "vscode-textmate";
import { machineJsonSchema } from "../../src/editor/generate/machine-schema.js";
import { textMateGrammar } from "../../src/editor/generate/textmate.js";
import { DIRECTIVES } from "../../src/lang/reference/directives.js";
import { ROOT } from "../support/cli.js";

test.for([
  ["editors/vscode/mprog.tmLanguage.json", textMateGrammar],
  ["editors/mprog.schema.json", machineJsonSchema],
])("%s is current; `npm run editors` writes it anew", async ([path, generate]) => {
  const text = await format(JSON.stringify(generate()), { parser: "json", printWidth: 120 });
  await expect(text).toMatchFileSnapshot(join(ROOT, path));
});

test("the JSON Schema takes a machine file, and refuses an unknown key and a quantity with no unit", () => {
  const validate = new Ajv({ strict: true }).compile(machineJsonSchema());
  const valid = (toml) => validate(parse(toml));
  expect(valid('name = "lab"\naxes = ["X"]\n[axis.X]\nmax = "25 mm"\n[tools.1]\nradius = "1 mm"')).toBe(true);
  expect(['[axis]\nmux = "25 mm"', "[axis]\nmax = 25", 'rig = "lathe"'].map(valid)).toEqual([false, false, false]);
});

// VS Code's own engine reads the grammar.
let grammar;
beforeAll(async () => {
  await oniguruma.loadWASM(readFileSync(createRequire(import.meta.url).resolve("vscode-oniguruma/release/onig.wasm")));
  const registry = new textmate.Registry({
    onigLib: Promise.resolve(oniguruma),
    loadGrammar: async () => textMateGrammar(),
  });
  grammar = await registry.loadGrammar("source.mprog");
});

/** Each coloured part as `text:scope`, with the last word of its innermost scope. */
function scopes(line) {
  const { tokens, ruleStack } = grammar.tokenizeLine(line, null);
  expect(ruleStack.depth, "nothing carries over to the next line").toBe(1);
  return tokens
    .filter(({ scopes }) => scopes.length > 1)
    .map(({ startIndex, endIndex, scopes }) => `${line.slice(startIndex, endIndex)}:${scopes.at(-1).split(".").at(-2)}`)
    .join(" ");
}

test.for([
  ["n10g1x2e-6f2mm/s;a", "n10:line-number g1:code x:word 2e-6:numeric f:word 2:numeric mm/s:unit ;a:semicolon"],
  ["G4P1S100", "G4:code P:word 1:numeric S:word 100:numeric"],
  ["(a(b)X9) M2", "(:block a:block (:block b:block ):block X9:block ):block M2:code"],
  ["o<a> elseif [#1 GT SIN[2]", "o<a>:function elseif:control #1:other GT:word SIN:math 2:numeric"],
  ["move fine X50nm", "move:directive fine:constant X:word 50:numeric nm:unit"],
  ["Enable Edlén pressure=1e5Pa", "Enable Edlén:directive pressure:parameter =:operator 1e5:numeric Pa:unit"],
  ['load errormap X "a;b"', 'load errormap:directive X:axis "a;b":double'],
  ["G5.1 X1 G5", "G5.1:code X:word 1:numeric G5:code"],
  [
    "asphere forbes=qcon q0=1",
    "asphere:directive forbes:parameter =:operator qcon:constant q0:parameter =:operator 1:numeric",
  ],
  ["expect form <= 5nm", "expect form:directive <=:operator 5:numeric nm:unit"],
])("the grammar colours %s", ([line, expected]) => expect(scopes(line)).toBe(expected));

test("the grammar knows every directive", () => {
  for (const { name, example } of DIRECTIVES) expect(scopes(example)).toMatch(new RegExp(`^${name}:directive`));
});
