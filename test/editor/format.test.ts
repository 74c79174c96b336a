import fc from "fast-check";
import { expect, test } from "vitest";
import { formatText } from "../../src/editor/format-text.js";
import { readSavedText } from "../../src/lang/format/saved-text.js";
import { DIRECTIVES } from "../../src/lang/reference/directives.js";
import { format, compile, essence, refusal } from "./format-support.js";

const RUNS = { seed: Number(process.env.FUZZ_SEED ?? 1), numRuns: Number(process.env.FUZZ_RUNS ?? 200) };
const lines = (...all) => all.join("\n");

test.for([
  ["g01x  -.5 y+2.f60", "G01 X-.5 Y+2. F60"],
  ["X0.0000001 Y1.500000 Z2e-6", "X0.0000001 Y1.500000 Z2e-6"],
  ["/ n0010g4p100 MS", "/N0010 G4 P100ms"],
  ["G1 X5 µm F2 mm / s", "G1 X5µm F2mm/s"],
  ["G4P1S100", "G4 P1 S100"],
  ["g1@1^-33", "G1 @1 ^-33"],
  ["#1=-[ #<Cut Depth>*2--sin[ 30 ]]", "#1 = -[#<Cut Depth> * 2 - -SIN[30]]"],
  ["#1=[atan[1] / [2]/[3]mod 2]", "#1 = [ATAN[1]/[2] / [3] MOD 2]"],
  ["O<Drill>CALL[1][#2]", "o<Drill> call [1] [#2]"],
  ["o1234", "O1234"],
  ["SET  Pid x KP = 0.01 kd=5E-7", "set pid X kp=0.01 kd=5E-7"],
  ["Enable Edlén temperature=20.1 c pressure=101.2KPA", "enable edlén temperature=20.1C pressure=101.2kPa"],
  ["expect contour xy<=30 nm", "expect contour XY <= 30nm"],
  ["MOVE FINE x50nm f5um/s", "move fine X50nm F5um/s"],
  ["mark   “Step  One”", 'mark "Step  One"'],
  ["set cutting material=SM45C depth=.05mm", "set cutting material=SM45C depth=.05mm"],
  ["  (scan  (fine) x9)g1x1(b)y2;  Keep   THIS \t", "(scan  (fine) x9) G1 X1 (b) Y2 ;  Keep   THIS"],
  ["G1X1 2", "G1 X1 2"],
])("%s becomes %s", ([written, formatted]) => expect(format(written)).toBe(formatted));

test("the examples of the reference are formatted already", () => {
  for (const { example } of DIRECTIVES) expect(format(example)).toBe(example);
});

test("subroutines, branches and loops are indented, and a do's while closes it", () => {
  const formatted = lines(
    ...[
      "o1 sub",
      "  ; why",
      "  o2 if [#1]",
      "    o3 do",
      "      o4 while [0]",
      "        o3 break",
      "      o4 endwhile",
    ],
    ...["    o3 while [0]", "  o2 elseif [1]", "", "  o2 else", "    G1 X1", "  o2 endif", "o1 endsub", "M2"],
  );
  expect(format(formatted.replace(/^ */gm, "\t"))).toBe(formatted);
});

test("the comments of neighbouring lines line up", () => {
  expect(format(lines("G21 ; units", "G1 X10 F60 (cut)", "", "M2      ; end"))).toBe(
    lines("G21        ; units", "G1 X10 F60 (cut)", "", "M2 ; end"),
  );
});

test("no line moves, and only blank lines at the end go", () => {
  expect(format("\n\nG21\n \n\n\nM2\n\n\x1a")).toBe("\n\nG21\n\n\n\nM2");
});

test("prettier-ignore keeps a line or a range as it is", () => {
  const kept = [
    "; prettier-ignore",
    "x 1",
    "x2",
    "; prettier-ignore-start",
    "x  3",
    " x 4",
    "; prettier-ignore-end",
    "x5",
  ];
  expect(format(lines(...kept))).toBe(lines(...kept.with(2, "X2").with(7, "X5")));
});

test("what follows the closing % is kept unread", () => {
  expect(format("%\ng1x1\n%\nposted  by: me!")).toBe("%\nG1 X1\n%\nposted  by: me!");
  expect(format("(head)\n%\ng1x1\n%\ng1x2")).toBe("(head)\n%\nG1 X1\n%\ng1x2");
  expect(format("g1x1\n%\nposted  by: me!")).toBe("G1 X1\n%\nposted  by: me!");
});

test.for([
  ["G1 X1\nG1 X[1", "2 syntax"],
  ["(never closed", "1 syntax"],
  ["Dear reader", "1 unknown-directive"],
  ["G21\no1 if [1]\nM2", "2 unmatched-control"],
  ["o1 while [1]\no2 endwhile", "2 unmatched-control"],
  ["o1 if [1]\n".repeat(5000), "1001 limit-exceeded"],
])("a program with an error is refused at its place (%#)", ([text, place]) => expect(refusal(text)).toBe(place));

test("line ends are kept, or set by Prettier's option", async () => {
  expect(await formatText("g21\r\nm2", "a.mprog", {})).toBe("G21\r\nM2\r\n");
  expect(await formatText("g21\rm2", "a.mprog", {})).toBe("G21\rM2\r");
  expect(await formatText("g21\r\nm2", "a.mprog", { endOfLine: "lf" })).toBe("G21\nM2\n");
  expect(await formatText("", "a.mprog", {})).toBe("");
});

test.for([
  ["UTF-8 with a mark", (text) => Buffer.from(`\ufeff${text}`)],
  ["UTF-16", (text) => Buffer.from(`\ufeff${text}`, "utf16le")],
  ["big-endian UTF-16 with no mark", (text) => Buffer.from(text, "utf16le").swap16()],
  ["UTF-32", (text) => Buffer.from(Uint32Array.from(`\ufeff${text}`, (one) => one.codePointAt(0)).buffer)],
  ["Latin-1", (text) => Buffer.from(text, "latin1")],
  // The first line is Shift JIS, and ends in the byte that Latin-1 takes for a no-break space.
  ["mixed code pages", (text) => Buffer.concat([Buffer.from("; \x93\xfa\x82\xa0\r\n", "latin1"), Buffer.from(text)])],
])("a file in %s stays so", async ([, save]) => {
  const { text, encode } = readSavedText(save("g1x5µm;20 °C\r\nm2\r\n"));
  expect(encode(await formatText(text, "a.mprog", {}))).toEqual(save("G1 X5µm ;20 °C\r\nM2\r\n"));
});

test("any text is refused, or formatted for good with its meaning and its characters kept", () => {
  const value = fc.constantFrom(
    "1",
    "-.5",
    "+2.",
    "1 0",
    "2e-3",
    "#1",
    "#<a B>",
    "[1--2*#1]",
    "atan[1]/[2]",
    "-abs[-1]",
  );
  const unit = fc.constantFrom("", "", "", "mm", " nm", "in", " s", "mm/s", " min");
  const word = fc.tuple(fc.constantFrom(..."xXyzfsijp@^", "g1x", "g1f", "#1=", "#<ab> ="), value, unit);
  const stray = fc.constantFrom(
    "(a)",
    "(msg,A b )",
    "; c ",
    "g91",
    "m3",
    "s",
    "e",
    "-",
    "/",
    "[",
    "]",
    "n5",
    "%",
    "o1",
  );
  const piece = fc.oneof({ arbitrary: word.map((parts) => parts.join("")), weight: 6 }, stray);
  const block = fc.tuple(fc.array(piece, { maxLength: 4 }), fc.constantFrom("", " ", "\t"));
  const directive = fc.constantFrom(...DIRECTIVES.map(({ example }) => example.toUpperCase().replaceAll("=", " = ")));
  const line = fc.oneof(
    { arbitrary: block.map(([pieces, gap]) => pieces.join(gap)), weight: 4 },
    fc
      .tuple(directive, fc.oneof(fc.constant(""), piece))
      .map(([start, rest]) => `${start.replace("< =", "<=")} ${rest}`),
  );
  let formatted = 0;
  const property = fc.property(fc.array(line, { maxLength: 3 }), (body) => {
    const text = lines("#1=3 #<ab>=2", "g1x0f60", "o1 repeat[2]", ...body, "O1endrepeat", "m2");
    if (refusal(text)) return;
    formatted++;
    const once = format(text);
    expect(format(once)).toBe(once);
    expect(essence(once)).toBe(essence(text));
    expect(compile(once)).toBe(compile(text));
  });
  fc.assert(property, RUNS);
  expect(formatted).toBeGreaterThan(RUNS.numRuns / 3);
});
