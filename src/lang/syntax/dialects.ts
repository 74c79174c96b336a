// Other motion languages, known by lines that mprog cannot run. A file in one of them deserves one error, not a hundred.

type Pattern = Pick<RegExp, "test">;

export interface Dialect {
  name: string;
  hint: string;
  /** One such line tells. */
  sure: Pattern;
  /** It takes two different ones of these, since a slip or another dialect could give one. */
  likely?: Pattern;
}

/** No statement that tells a dialect is longer, and the patterns need not be quick on more. */
const LONGEST_LINE = 300;

const REPOST = "Choose the LinuxCNC post-processor in the CAM system";
const MOVES = "with G90 or G91, G0 and G1 for moves, G4 P for dwells, #<name> for variables and O words for loops";
const CHECK_UNITS = "Check the units: here a bare length is in millimetres, and F is per minute.";
const REWRITE = `Rewrite it ${MOVES}. ${CHECK_UNITS}`;

function either(first: RegExp, second: RegExp): Pattern {
  return { test: (code) => first.test(code) || second.test(code) };
}

let known: Dialect[] | undefined;

/** Built on first use, since most runs refuse no line. */
export function dialects(): readonly Dialect[] {
  return (known ??= listDialects());
}

const listDialects = (): Dialect[] => [
  {
    name: "Aerotech's AeroBasic",
    hint: `${REWRITE} Axes need no ENABLE, and zero is where the run starts.`,
    // In lower case, `disable X` is more likely a directive that lacks a word.
    sure: either(
      /^(ENABLE|DISABLE|HOME|FAULTACK)( +[A-CU-Z])+$/,
      /^(DVAR +\$|PSO[A-Z]+ +\w|(MOVEABS|MOVEINC|FREERUN) +\w|VELOCITY +(ON|OFF)$|RAMP +(RATE|TIME|MODE|TYPE) |WAIT +(MODE|MOVEDONE|INPOS) |END +PROGRAM$|FARCALL )/i,
    ),
    likely:
      /^((ENABLE|DISABLE|HOME)( +[A-CU-Z])+$|\$[a-z]\w+(\[.*\])? *=|(LINEAR|RAPID|CW|CCW) +[XYZ]|(METRIC|ENGLISH|SECONDS|MINUTES|ABSOLUTE|INCREMENTAL)$|DWELL +[\d.$]|G0?[0-3] .*[XYZF] *\$[a-z])/i,
  },
  {
    name: "Aerotech's AeroScript",
    hint: REWRITE,
    sure: /^((Enable|Disable|Home|Move(Linear|Rapid|Absolute|Incremental|Cw|Ccw)|Setup(Task|Coordinated|Axis)\w+) *\(\)|var +\$\w+)/,
  },
  {
    name: "Fanuc's macro language",
    hint: `${REPOST}, or rewrite IF, GOTO and WHILE as o1 if, o1 while and their ends, and G65 as o1 call. System variables differ too.`,
    sure: /^(IF *\[.*\] *(GOTO *[\d#[]|THEN *#)|GOTO *[\d#[]|WHILE *\[.*\] *DO *\d|G6[56] *P[\d#]|DPRNT *\[|POPEN$)/i,
    likely: /^(DO|END) *[123]$/i,
  },
  {
    name: "Siemens Sinumerik code",
    hint: `${REPOST}, or rewrite it ${MOVES}.`,
    sure: /^(%_N_\w|DEF +(REAL|INT|BOOL|CHAR|STRING)\b|(MCALL +)?(CYCLE\d+|POCKET\d|HOLES\d|WORKPIECE|MSG) *\(\)|R\d+ *=|A?(TRANS|ROT|SCALE|MIRROR) +([XYZ]|RPL)|T *= *"|(TRAORI|TRAFOOF|STOPRE|DIAMON|DIAMOF)$|\$(P|TC|AA)_\w)|\b(GOTO[FB] +\w|SUPA\b|CR *= *[-\d.R]|[XYZ] *= *([AI]C *\(\)|R\d))/i,
    likely: /\bG(64[125]|7[01]0|500)\b|^G0?4 *F[\d.]/i,
  },
  {
    name: "Heidenhain's own language",
    hint: `${REPOST}, or rewrite L as G1, FMAX as G0, CC and C as G2 or G3, and Q parameters as #<name>.`,
    sure: /^(\d* *((BEGIN|END) +PGM\b|BLK +FORM\b|TOOL +(CALL|DEF)\b|CYCL +(DEF|CALL)\b|(CALL +)?LBL +[\d"]|FN *\d+ *:|(L|CC|CR) +I?[XYZ] *[-+\dQ])|%\w+ +G7[01]\b)/i,
  },
  {
    name: "a PMAC program",
    hint: `${REWRITE} mprog writes the controller's own program when it runs on a PMAC.`,
    sure: /^(OPEN +(PROG|PLC|SUBPROG|ROT)|(&\d+ *)?#\d+ *->|FRAX *\(\)|(Motor|Coord)\[\d+\]\.|UNDEFINE +ALL|DELETE +GATHER)/i,
    likely:
      /^((CLOSE|CLEAR|ABS|INC|LINEAR|RAPID|SPLINE[12]|CIRCLE[12])( |$)|(T[AMS]|DWELL|DELAY|PVT) *[\d(]|[IPQ]\d+ *=|&\d+$)/i,
  },
  {
    name: "PI's GCS",
    hint: `Rewrite MOV as G90 G1, MVR as G91 G1, VEL as F, DEL as G4 P…ms and a wait for ONT? as settle. A piezo's GCS positions are often in µm: write X5um.`,
    sure: /^(MAC +(BEG|END|START|NSTART)\b|(MOV|MVR|SVO|SVA|SVR|WGO|VEL) +\w+ +[-+\d.$]|(WAC|JRC|MEX) .*\?|(\*IDN|POS|ONT|ERR)\?|(FRF|FNL|FPL)( +\w)?$)/i,
  },
  {
    name: "ACS's ACSPL+",
    hint: REWRITE,
    sure: /^(PTP(\/\w+)? +[\w(]|TILL +\S|(GLOBAL|LOCAL) +(REAL|INT) |(VEL|ACC|DEC|JERK) *\(\) *=)/i,
  },
  {
    name: "Galil's DMC code",
    hint: `${REWRITE} Galil's positions are in counts.`,
    sure: /^(#AUTO$|J[PS] *#\w|BG *[A-HXYZWS]{1,4}$)/,
    likely: /^((P[AR]|SP|AC|DC|DP|JG|WT)([A-HXYZW] *=)? *-?\d[-\d, ]*|(SH|AM|MO) *[A-HXYZW]*|EN)$/,
  },
  {
    name: "Newport's ASCII commands",
    hint: `${REWRITE} PA is a position, PR a step, and VA is per second.`,
    sure: /^\d{1,2} ?(P[AR]|VA) ?[-+\d.]+$/i,
  },
  {
    name: "Zaber's ASCII commands",
    hint: `${REWRITE} Zaber's positions are in microsteps.`,
    sure: /^\/[\d ]*(move +(abs|rel|vel) +-?\d|home$|set +maxspeed)/i,
  },
  {
    name: "a 3-D printer's G-code",
    hint: "mprog drives no extruder, heater or fan, and the moves alone would not make the part. For a toolpath, export it for LinuxCNC.",
    sure: /^(M(104|109|140|190) +(T\d +)?[SR]\d|G92 +E0|\[gcode_macro |(PRINT_START|START_PRINT)\b)/i,
    likely: /^(G0?[0-3] (.* )?E[-\d.]|M(8[234]|10[567]|117|20[1345])( |$))/i,
  },
  {
    name: "a circuit board's Gerber or Excellon file",
    hint: "Turn it into a toolpath first, with a program such as pcb2gcode.",
    sure: /^(%(FS[LT][AI]X|MO(MM|IN)\*|ADD\d)|(METRIC|INCH),[LT]Z|FMAT,\d)/,
  },
  {
    name: "a plotter's HPGL",
    hint: "Turn it into a toolpath first, with a CAM system's LinuxCNC post-processor.",
    sure: /^(IN$|P[UD] ?-?\d+,-?\d)/,
  },
];

/** The line without its number and its remarks. What stood in parentheses or quotes within it is left as `()` or `""`. */
export function codeOf(text: string): string {
  if (text.length > LONGEST_LINE) return "";
  return text
    .replace(/"[^"]*"/g, '""')
    .replace(/\((?:[^()]|\([^()]*\))*\)/g, "()")
    .replace(/(;|\/\/|\((?!\))|(^|\s)').*/, "")
    .replace(/\s+/g, " ")
    .replace(/^( ?\(\))* ?(N\d+ ?)?/i, "")
    .replace(/( \(\))* ?$/, "");
}

export function dialectOfLine(code: string): Dialect | undefined {
  return dialects().find(({ sure }) => sure.test(code));
}
