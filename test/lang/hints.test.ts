import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { prepareJob } from "../../src/job.js";
import { programFromText } from "../../src/lang/open.js";
import { UNSUPPORTED } from "../../src/lang/reference/unsupported.js";
import { codeOf, dialectOfLine } from "../../src/lang/syntax/dialects.js";
import { REFERENCE_MACHINE } from "../../src/machine/reference.js";
import { hasShared, SHARED } from "../support/cli.js";
import { compile, findingsOf, recordsOf } from "./support/compile.js";

const findings = async (lines) =>
  (await prepareJob(programFromText(lines.replaceAll(" | ", "\n")), REFERENCE_MACHINE)).diagnostics;

describe("a hint keeps what the author meant", () => {
  test.for([
    ["G76 P1 Z-1", /spindle's angle. Dropping it changes the part/],
    ["G95 F0.1", /per turn .* changes the part.* multiply each F by S/],
    ["G38.2 Z-1 F1", /probe trips. Dropping it changes the part/],
    ["G0 A90", /Dropping a move of A changes the part/],
    ["G54.1 P1", /a different offset from G54.* G54 to G59.3/],
    ["G59 P7", /a different offset from G59/],
    ["G41.2", /G41 and G42 give another path/],
    ["G61.2", /^mprog reads/],
    ["G1 X1 ,R2 F60", /Dropping it changes the part/],
    ["G28.1 X3", /set #5161/],
    ["G91 G53 G0 X1", /G90 to this line, and G91 to the next/],
    ["G93 G1 X1 F1mm/s", /put G94/],
    ["M3 1000", /M3 S1000/],
    ["G4 2", /G4 P2 for seconds/],
    ["G4 X1500", /G4 P1500ms/],
    ["GO1 X1", /G01/],
    ["repeat 5", /o1 repeat \[5\]/],
    ["if [#1 GT 0] then", /o1 if \[#1 GT 0\],/],
    ["step = 5 | G0 X#<step>", /#<step> = 5 /],
    ["#1 = 5nm", /#1 = 5 .* X#1nm/],
    ["x = 5", /#<x> = 5 .* X5/],
    ["G1 X2 expect tracking X <= 10nm", /own line. Start a new one at expect/],
    ["settle expect position X <= 10nm", /own line/],
    ["enable edlen G1 X1", /Start a new one at G1/],
    ["o1 if [0] | o1 else [1] | o1 endif", /elseif/],
    ["o1 if [1] and [2] | o1 endif", /one pair of brackets/],
    ["disabel feedback", /disable feedback to switch it off/],
    ["unload hysteresis", /disable hysteresis to switch it off/],
    ["disable X", /edlen/],
    ["set pid kv=1", /^Write: /],
    ["set pid kd=5us", /in seconds: convert/],
    ["settle within 20nm", /within=20nm/],
    ["set cutting material=S55C depth=1mm feed=1mm/rev", /^Write one of/],
    ["G0 X[2²]", /\*\* 2/],
    ["G0 X[sinh[1]]", /^Build it/],
    ["G0 X[min[1]]", /^Build it/],
    ["G0 X[atan2[1]]", /ATAN\[y\]\/\[x\]/],
    ["G1 X1 F5mm/h", /^Convert/],
    ["G0 X#<feed>", /^Set it first/],
    ["#<x1>=1 | G0 X#<x2> Y#<x1>", /^Set it first/],
    ["% a remark", /comment starts with ;/],
  ])("%s", ([lines, hint]) =>
    expect(compile(lines).diagnostics).toMatchObject([{ hint: expect.stringMatching(hint) }]),
  );

  test.for([
    ["G4 100ms", 0.1],
    ["G4 X1.5", 1.5],
    ["G0 X1 | N5 G90 G04 X1.5 (wait)", 1.5],
    ["G0 X1 | G4 X1.5 F60", 1.5],
    ["G4 0.5", 0.5],
    ["wait 20ms", 0.02],
  ])("obeying that of %s waits %d s", ([lines, seconds]) => {
    const [{ hint }, ...others] = compile(lines).diagnostics;
    expect([recordsOf(/G4 P[\d.]*\w+/.exec(hint)[0]), others]).toMatchObject([[{ op: "dwell", seconds }], []]);
  });

  test.for([
    ["G0 X1 | move fine X50nm F5um/s", /^G91 was probably meant.* step of 50 nm/],
    ["G10 L2 P1 Y7 | G0 Y1 | set mode fine | G1 Y-2um F5um/s", /^G91 was probably meant.* step of -2 µm/],
    ["G0 X1 | move fine X20um F5um/s", /^G91 was probably meant/],
    ["G0 X1 | move fine X0 F50um/s", /^Make this move coupled/],
    ["G0 X1 | move fine X1.1 F50um/s", /^Make this move coupled/],
    ["G0 X1 | G91 | move fine X-0.999 F50um/s", /^Make this move coupled/],
  ])("%s", async ([lines, hint]) => {
    const found = (await findings(`${lines} | M2`)).filter(({ code }) => code === "fine-range-exceeded");
    expect(found).toMatchObject([{ hint: expect.stringMatching(hint) }]);
  });

  test("every code that is refused by name says what its absence does", () => {
    for (const name of UNSUPPORTED.flatMap(({ codes }) => codes.split(" "))) {
      expect(compile(name).errors[0].hint, name).toMatch(/Dropping it changes the part|Without it/);
    }
  });
});

describe("a file in another dialect", () => {
  test.for([
    ["AeroBasic", 2, "' align | ENABLE X Y | HOME X Y | LINEAR X10 F5 | DWELL 0.5 | DISABLE X Y"],
    ["AeroBasic", 1, "DVAR $a | $a = 5 | G1 X$a F10 // go"],
    ["AeroBasic", 1, "enable x | metric | linear x1"],
    ["AeroScript", 2, "program | Enable([X, Y]) | MoveLinear(X, 5, 1) | end"],
    ["Fanuc", 5, "% | O1000 | G0 X900 | #1=#1+1 | N10 IF [#1 GT 0] GOTO 10 | M30 | %"],
    ["Fanuc", 1, "WHILE[#1LT5]DO1 | G1X#1F60 | END1"],
    ["Fanuc", 3001, `${"G0 X1 | ".repeat(3000)}G65 P9010 A1. B2.`],
    ["Siemens", 2, 'N10 G17 G54 | N20 T="MILL" | N30 R1=5 | N40 G2 X10 CR=5 | N50 CYCLE81(5,0,1,-2)'],
    ["Heidenhain", 1, "0 BEGIN PGM 1 MM | 1 TOOL CALL 1 Z S3000 | 2 L X+10 Y+5 R0 FMAX | 3 END PGM 1 MM"],
    ["PMAC", 1, "CLOSE | OPEN PROG 1 CLEAR | LINEAR | ABS | TA100 | X10 F5 | DWELL 500 | CLOSE"],
    ["PMAC", 1, "LINEAR | INC | TM100 | X1"],
    ["GCS", 1, "MAC BEG scan | SVO 1 1 | MOV 1 10 | WAC ONT? 1 = 1 | DEL 100 | MAC END"],
    ["ACSPL", 2, "ENABLE 0 | PTP/e 0, 10 | STOP"],
    ["Galil", 2, "#A | SP 2000 | PR 1000 | BGX | AMX | EN"],
    ["Newport", 2, "1OR | 1PA10.5"],
    ["Zaber", 1, "/1 home | /1 move abs 10000"],
    ["printer", 2, ";FLAVOR:Marlin | M140 S60 | M104 S200 | G28 | G1 X100 E5 F1500"],
    ["printer", 1, "G1 X1 E0.1 F900 | ".repeat(200)],
    ["Gerber", 1, "%FSLAX46Y46*% | %MOMM*% | X100Y100D02*"],
    ["HPGL", 1, "IN;SP1; | PU0,0;"],
  ])("gets one error that names %s, on line %d", async ([name, line, lines]) => {
    expect(await findings(lines)).toMatchObject([
      { code: "unsupported-dialect", line, message: expect.stringContaining(name) },
    ]);
  });

  test.for([
    ["enable edlen | IF [#1 GT 0] GOTO 10 | G0 X", ["2 syntax", "3 syntax"]],
    ["(ENABLE X Y) | ; DVAR $a | G0 X (was CR=5)", ["3 syntax"]],
    ["dwell 1 | dwell 2", ["1 syntax", "2 syntax"]],
    ["G1 X1 E5 F1", ["1 unused-word"]],
    ["M104 P1", ["1 unsupported-feature"]],
  ])("is not what %s is", ([lines, expected]) => expect(findingsOf(lines)).toEqual(expected));

  test.skipIf(!hasShared)("is not what any line of a real LinuxCNC program looks like", () => {
    const folder = join(SHARED, "gcode/accept");
    const lines = readdirSync(folder)
      .filter((name) => name.endsWith(".ngc"))
      .flatMap((name) => readFileSync(join(folder, name), "latin1").split("\n", 1000));
    expect(lines.filter((line) => dialectOfLine(codeOf(line)))).toEqual([]);
  });
});
