import { symlinkSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { explanations } from "../../src/lint/explain.js";
import { lineHashes } from "../../src/report/ci/fingerprint.js";
import { CI_FORMATS } from "../../src/report/ci/formats.js";
import { folderWith } from "../support/cli.js";
import { readAnnotations, readSarif, readXml } from "./support.js";

const { github, junit, sarif } = CI_FORMATS;
const context = { command: "lint", version: "1.2.3", root: process.cwd(), warningsFail: false };

const place = { file: "parts/a.mprog", line: 3, column: 4, endColumn: 7 };
const warning = { ...place, severity: "warning", code: "suspicious-dwell", message: "Long.", hint: "Add ms." };
const related = [{ ...place, line: 9, message: "Called here." }];
const error = { ...place, line: 5, severity: "error", code: "travel-exceeded", message: "Far.", hint: "", related };
const reports = [
  { file: place.file, diagnostics: [warning, error] },
  { file: "clean.mprog", diagnostics: [], verdicts: [{ name: "expect time at line 2", detail: "1 s" }] },
];

const awkward = fc.constantFrom(..."\n\r\0\x1b<>&\"'%,:{}\\ #?\uffff\u2028µ", "\n::error::", "##[error]", "]]>", "%0A");
const texts = fc.array(fc.oneof(awkward, fc.string({ unit: "binary", maxLength: 3 }))).map((parts) => parts.join(""));
const awkwardReports = fc.sample(texts, { seed: 8, numRuns: 60 }).map((text, i) => {
  const file = `${i}${text}.nc`;
  const diagnostic = { ...error, file, message: `${text}.`, hint: text, related: [{ ...place, file, message: text }] };
  return { file, diagnostics: [diagnostic], verdicts: [{ name: text, detail: text }] };
});

describe("github", () => {
  test("annotates each finding on its span", () => {
    expect(github(reports, context).split("\n")).toEqual([
      "pass clean.mprog: expect time at line 2: 1 s",
      "::warning file=parts/a.mprog,line=3,col=4,endColumn=7,title=mprog%3A suspicious-dwell::parts/a.mprog:3:4: Long.%0AHint: Add ms.",
      "::error file=parts/a.mprog,line=5,col=4,endColumn=7,title=mprog%3A travel-exceeded::parts/a.mprog:5:4: Far.%0Aparts/a.mprog:9: Called here.",
      "1 error and 1 warning in 2 files.",
      "",
    ]);
  });

  test("gives paths from the top of the repository, wherever the step runs", () => {
    const [{ file }] = readAnnotations(github(reports, { ...context, root: join(process.cwd(), "..") }));
    expect(file).toMatch(/^[^/]+\/parts\/a\.mprog$/);
  });

  test("keeps commas, colons and percent signs in a name", () => {
    const file = "50%, fine::a,line=1.nc";
    const log = github([{ file, diagnostics: [{ ...warning, file }] }], context);
    expect(readAnnotations(log)).toMatchObject([{ file, line: "3" }]);
  });

  test("lets no text start a command of its own", () => {
    const found = readAnnotations(github(awkwardReports, context));
    expect(found.map(({ command, line }) => `${command} ${line}`)).toEqual(awkwardReports.map(() => "error 5"));
  });
});

describe("junit", () => {
  test("has a suite for each file, in which only errors fail", () => {
    expect(readXml(junit(reports, context))).toMatchObject({
      ...{ tag: "testsuites", tests: "4", failures: "1" },
      children: [
        {
          ...{ tag: "testsuite", name: "parts/a.mprog", tests: "2", failures: "1" },
          children: [
            { name: "suspicious-dwell", children: [{ tag: "system-out" }] },
            { name: "travel-exceeded", children: [{ tag: "failure", message: "Far." }] },
          ],
        },
        { name: "clean.mprog", failures: "0", children: [{ name: "lint" }, { name: "expect time at line 2" }] },
      ],
    });
  });

  test("gives no two cases one name, and keeps the names when lines are added or renumbered", () => {
    const names = (shift) => {
      const dwell = (line, text) => ({ ...warning, line: line + shift, sourceText: `N${line + shift} ${text}` });
      const verdicts = ["a", "a", "a (2)"].map((name) => ({ name, detail: "" }));
      const diagnostics = [dwell(1, "G4 P500"), dwell(2, "G4 P600"), dwell(3, "G4  P500")];
      return readXml(junit([{ file: place.file, diagnostics, verdicts }], context)).children[0].children.map(
        ({ name }) => name,
      );
    };
    expect(new Set(names(0)).size).toBe(6);
    expect(names(10)).toEqual(names(0));
  });

  test("fails warnings too once there are too many", () => {
    expect(readXml(junit(reports, { ...context, warningsFail: true })).failures).toBe("2");
  });

  test("stays well formed whatever the text, and gives markup back as text", () => {
    const message = '<b>"&amp;"</b> ]]> 5 µm';
    const { children } = readXml(
      junit([{ file: "a", diagnostics: [{ ...error, message }] }, ...awkwardReports], context),
    );
    expect(children).toHaveLength(61);
    expect(children[0].children[0].children).toMatchObject([{ message, children: [] }]);
  });
});

describe("sarif", () => {
  test("is valid, and describes each rule that it cites", () => {
    const { tool, results } = readSarif(sarif(reports, context));
    const region = { startLine: 3, startColumn: 4, endLine: 3, endColumn: 7 };
    expect(results).toMatchObject([
      { level: "warning", locations: [{ physicalLocation: { artifactLocation: { uri: "parts/a.mprog" }, region } }] },
      { level: "error", relatedLocations: [{ message: { text: "Called here." } }] },
    ]);
    for (const { ruleId, ruleIndex } of results) {
      expect(tool.driver.rules[ruleIndex]).toMatchObject({
        id: ruleId,
        help: { text: expect.stringMatching(/^.{80}/) },
      });
    }
  });

  test("is valid with no findings, and with any text; paths decode to what they were", () => {
    expect(readSarif(sarif([reports[1]], context)).results).toEqual([]);
    const { results } = readSarif(sarif(awkwardReports, context));
    const plain = (report) => !report.file.includes("/");
    const files = results.map(({ locations }) =>
      decodeURIComponent(locations[0].physicalLocation.artifactLocation.uri),
    );
    expect(files).toEqual(expect.arrayContaining(awkwardReports.filter(plain).map(({ file }) => file)));
  });

  test("makes no link or placeholder of a user's text", () => {
    const diagnostics = [{ ...error, message: "[a](b) {0}", related: [] }];
    expect(readSarif(sarif([{ file: "a", diagnostics }], context)).results[0].message.text).toBe("\\[a\\](b) {{0}}");
  });

  test("leaves the category to the upload, and links each related place from the message", () => {
    const run = readSarif(sarif(reports, context));
    const { message, relatedLocations } = run.results[1];
    expect(run).not.toHaveProperty("automationDetails");
    expect(message.text).toContain(`[Called here.](${relatedLocations[0].id})`);
  });

  test("describes every code within GitHub's limit", () => {
    const diagnostics = explanations().map(({ name }) => ({ ...warning, code: name, message: name }));
    for (const rule of readSarif(sarif([{ file: "a", diagnostics }], context)).tool.driver.rules) {
      expect(rule.fullDescription.text, rule.id).toMatch(/^.{1,1024}$/);
    }
  });

  // The expected values are from the tests of github/codeql-action, src/fingerprints.test.ts.
  test.for([
    ["", 1, "c129715d7a2bc9a3:1"],
    [" a\nb\n  \t\tc\n d", 2, "54703d4cd895b18:1"],
    [" hello; \t\nworld!!!\r\n\n\r  \t\tGreetings\r End\r\n", 4, "e20e36e16fcb0cc8:1"],
    ["Lorem ipsum dolor sit amet.\n".repeat(10), 6, "a7f2ff13bc495cf2:6"],
    ["Lorem ipsum dolor sit amet.\n".repeat(10), 7, "a7f2ff1481e87703:1"],
  ])("hashes a line as GitHub's upload action does (%#)", ([text, line, hash]) => {
    expect(lineHashes(text)(line)).toBe(hash);
  });

  test("keeps a fingerprint when lines are added above, and follows a link to its file", () => {
    const root = folderWith({ "a.nc": "G4 P500\nM2\n", "b.nc": "G21\nG90\nG4 P500\nM2\n" });
    symlinkSync("b.nc", join(root, "link.nc"));
    const at = (name, line) => ({ ...warning, file: join(root, name), line });
    const diagnostics = [at("a.nc", 1), at("link.nc", 3), at("b.nc", 2)];
    const [before, after, other] = readSarif(sarif([{ file: "a", diagnostics }], { ...context, root })).results;
    expect(after.partialFingerprints).toEqual(before.partialFingerprints);
    expect(other.partialFingerprints).not.toEqual(before.partialFingerprints);
    expect(after.locations[0].physicalLocation.artifactLocation.uri).toBe("b.nc");
  });

  test("the schema does refuse a wrong document", () => {
    expect(() => readSarif(sarif(reports, context).replace('"startLine": 3', '"startLine": 0'))).toThrow();
  });
});
