// Every directive. This table drives the interpreter, "did you mean", the editor's help and docs/language.md.
import { MODES, type RecordOf } from "../ir.js";
import type { DirectiveStatement } from "../syntax/tree.js";
import { type Dimension, UNITS } from "../units.js";

export interface ArgumentSpec {
  name: string;
  summary: string;
  /** Absent for a bare number or a choice. */
  dimension?: Dimension;
  required?: boolean;
  choices?: readonly string[];
  /** It takes an output: a whole number, or a name that the machine file gives. */
  output?: boolean;
  /** In the dimension's base unit. Without it, the value must be above zero. */
  range?: readonly [min: number, max: number];
}

export interface Directive {
  /** Its keywords, such as `set pid`. */
  name: string;
  summary: string;
  example: string;
  /** Whether axis letters may follow. */
  axes?: boolean;
  /** One of these words follows the name; it may be left out if there is a `defaultChoice`. */
  choices?: readonly string[];
  defaultChoice?: string;
  /** The quoted string that it takes. */
  text?: { name: string; required: boolean };
  arguments: readonly ArgumentSpec[];
}

/** Specific cutting force Ks, in N/mm². One steel by four names: 238 kgf/mm², from J. Y. Kim and others (2003). */
export const MATERIALS: Record<string, number> = Object.fromEntries(
  ["SM45C", "S45C", "C45", "AISI1045"].map((name) => [name, 238 * UNITS.stress["kgf/mm2"]]),
);

export const SETTLE_DEFAULTS = { withinMm: 20e-6, forSeconds: 0.02, graceSeconds: 2 };

/** What `disable` takes, and its name in the IR. `form` ends in the compiler, and leaves no record. */
export const FEATURES: Record<string, RecordOf<"disable">["feature"] | "form"> = {
  edlen: "air",
  ciddor: "air",
  thermal: "thermal",
  hysteresis: "hysteresis",
  errormap: "errormap",
  nonlinearity: "nonlinearity",
  learned: "learned",
  form: "form",
  lead: "lead",
  notch: "notch",
  lowpass: "lowpass",
  filters: "filters",
  tones: "tones",
  decoupling: "decoupling",
  feedback: "feedback",
  feedforward: "feedforward",
  leveling: "leveling",
  cutting: "cutting",
  pulses: "pulses",
};

export const ASPHERE_ORDERS = 20;
export const FORBES_TERMS = 30;

const ANY = [-Infinity, Infinity] as const;
const FROM_ZERO = [0, Infinity] as const;

// The ranges are those of NIST's calculator.
const AIR: ArgumentSpec[] = [
  { name: "temperature", summary: "Replaces the sensor's", dimension: "temperature", range: [-40, 100] },
  { name: "pressure", summary: "Replaces the sensor's", dimension: "pressure", range: [10_000, 140_000] },
  { name: "humidity", summary: "Relative; replaces the sensor's", dimension: "percent", range: [0, 100] },
];

function load(table: string, summary: string, axes = " X"): Directive {
  const example = `load ${table}${axes} "tables/${table}.json"`;
  return { name: `load ${table}`, summary, example, axes: true, text: { name: "file", required: true }, arguments: [] };
}

function expect(metric: string, summary: string, dimension: Dimension, example: string, axes = false): Directive {
  const limit = { name: "<=", summary: "The most that passes", dimension, required: true, range: FROM_ZERO };
  return { name: `expect ${metric}`, summary, example: `expect ${metric} ${example}`, axes, arguments: [limit] };
}

const COUNT = { required: true, range: [1, Infinity] } as const;
const EXTENT = { dimension: "length", required: true, range: ANY } as const;

function scan(kind: string, summary: string, example: string, own: ArgumentSpec[]): Directive {
  const specs: ArgumentSpec[] = [
    ...own,
    { name: "dwell", summary: "The length of each point's window", dimension: "time", required: true },
    { name: "motion", summary: "Stop on each point, as usual, or cross it at speed", choices: ["step", "fly"] },
    { name: "trigger", summary: "The digital output that rises as each window opens", output: true, range: FROM_ZERO },
    { name: "within", summary: "The error at which a step has settled", dimension: "length" },
    { name: "for", summary: "How long that must hold before the window", dimension: "time", range: FROM_ZERO },
  ];
  const subject = kind === "points" ? { text: { name: "file", required: true } } : { axes: true };
  return { name: `scan ${kind}`, summary, example: `scan ${kind} ${example}`, ...subject, arguments: specs };
}

export const DIRECTIVES: readonly Directive[] = [
  {
    name: "move",
    summary: "One straight move in the given mode. It takes the words of a G1",
    example: "move fine X50nm F5um/s",
    choices: MODES,
    arguments: [],
  },
  {
    name: "set mode",
    summary: "How moves use the two stages: both at once, the screw and then the piezo, or one alone",
    example: "set mode sequential",
    choices: MODES,
    arguments: [],
  },
  {
    name: "set limits",
    summary: "Lower the machine's limits",
    example: "set limits X velocity=5mm/s acceleration=50mm/s2",
    axes: true,
    arguments: [
      { name: "velocity", summary: "Highest speed", dimension: "speed" },
      { name: "acceleration", summary: "Highest acceleration", dimension: "acceleration" },
      { name: "jerk", summary: "Highest jerk", dimension: "jerk" },
    ],
  },
  {
    name: "set handover",
    summary: "How the screw crosses its lost motion, and catches up afterwards",
    example: "set handover X crawl=10um/s catchup=15Hz",
    axes: true,
    arguments: [
      { name: "crawl", summary: "The speed at which the screw meets its nut", dimension: "speed" },
      { name: "catchup", summary: "The bandwidth of its catching up", dimension: "frequency" },
    ],
  },
  {
    name: "settle",
    summary: "Wait until the tool is in position; a fault at the timeout",
    example: "settle within=20nm for=20ms timeout=1s",
    axes: true,
    arguments: [
      { name: "within", summary: "The error allowed; 20 nm if left out", dimension: "length" },
      { name: "for", summary: "How long it must hold; 20 ms if left out", dimension: "time", range: FROM_ZERO },
      { name: "timeout", summary: "The longest wait; 2 s more than `for` if left out", dimension: "time" },
    ],
  },
  {
    name: "mark",
    summary: "Start a named section",
    example: 'mark "staircase"',
    text: { name: "name", required: true },
    arguments: [],
  },
  expect("tracking", "Peak error against the plan in time, since the last mark", "length", "X <= 30nm", true),
  expect("contour", "Peak distance from the path in space, since the last mark", "length", "<= 50nm", true),
  expect("position", "The error now", "length", "X <= 10nm", true),
  expect(
    "points",
    "Peak error of the mean position at the scans' points since the last mark",
    "length",
    "<= 30nm",
    true,
  ),
  expect("time", "The duration since the last mark", "time", "<= 2s"),
  expect("form", "Form error of the aspheres cut since the last mark", "length", "<= 100nm"),
  expect("height", "Three times the RMS height error of the leveling table, since the last mark", "length", "<= 10nm"),
  expect(
    "pitch",
    "Three times the RMS pitch error of the leveling table, since the last mark",
    "angle",
    "<= 0.1arcsec",
  ),
  expect("roll", "Three times the RMS roll error of the leveling table, since the last mark", "angle", "<= 0.06arcsec"),
  {
    name: "enable edlen",
    summary: "Correct the laser for the air's index by Edlén's equation, dead path included",
    example: "enable edlen",
    arguments: AIR,
  },
  {
    name: "enable ciddor",
    summary: "Correct the laser for the air's index by Ciddor's equation, dead path included",
    example: "enable ciddor temperature=20.1C pressure=101.2kPa humidity=45%",
    arguments: AIR,
  },
  {
    name: "enable thermal",
    summary: "Scale the part to 20 °C, from the material sensor",
    example: "enable thermal cte=11.5ppm/K",
    arguments: [
      { name: "cte", summary: "The part's expansion", dimension: "expansion", required: true, range: [-1e-3, 1e-3] },
    ],
  },
  load("hysteresis", "Invert the piezo's hysteresis, from a measured sweep or a model that `calibrate` wrote"),
  load("errormap", "Correct the errors of the screw, the guideway and the mirror"),
  load("nonlinearity", "Correct the interferometer's periodic error"),
  load("learned", "Add the feedforward that `learn` wrote", ""),
  { ...load("form", "Take a measured form error out of the aspheres that follow", ""), axes: false },
  {
    name: "set pid",
    summary: "Gains of the piezo's loop or the screw's, in micrometres of command per micrometre of error",
    example: "set pid X kp=0.01 ki=800 kd=5e-7",
    axes: true,
    choices: ["fine", "coarse"],
    defaultChoice: "fine",
    arguments: [
      { name: "kp", summary: "Proportional gain", range: FROM_ZERO },
      { name: "ki", summary: "Integral gain, per second", range: FROM_ZERO },
      { name: "kd", summary: "Derivative gain, in seconds", range: FROM_ZERO },
      { name: "kii", summary: "A second integrator, per second squared; fine loop only", range: FROM_ZERO },
    ],
  },
  {
    name: "enable lead",
    summary: "Phase-lead feedforward",
    example: "enable lead X zero=320Hz pole=2000Hz",
    axes: true,
    arguments: [
      { name: "zero", summary: "Where the lead begins", dimension: "frequency", required: true },
      { name: "pole", summary: "Where it ends", dimension: "frequency", required: true },
    ],
  },
  {
    name: "enable notch",
    summary: "A notch filter in the piezo's loop",
    example: "enable notch X frequency=1265Hz width=700Hz",
    axes: true,
    arguments: [
      { name: "frequency", summary: "Its centre", dimension: "frequency", required: true },
      { name: "width", summary: "Its width", dimension: "frequency" },
    ],
  },
  {
    name: "enable lowpass",
    summary: "A low-pass filter in the piezo's loop",
    example: "enable lowpass X cutoff=1500Hz",
    axes: true,
    arguments: [{ name: "cutoff", summary: "Its corner", dimension: "frequency", required: true }],
  },
  ...Object.entries({
    filters: "The machine file's filters in the piezo's loop",
    tones: "The machine file's rejection of the room's tones",
    decoupling: "The machine file's correction for one piezo pushing another",
  }).map(([feature, what]) => ({
    name: `enable ${feature}`,
    summary: `${what}, as at the start`,
    example: `enable ${feature} X`,
    axes: true,
    arguments: [],
  })),
  {
    name: "enable feedback",
    summary: "Close the piezo's loop, as it is at the start",
    example: "enable feedback X",
    axes: true,
    arguments: [],
  },
  {
    name: "enable feedforward",
    summary: "Drive the piezo from the plan too, as at the start",
    example: "enable feedforward X",
    axes: true,
    arguments: [],
  },
  {
    name: "enable leveling",
    summary: "Hold height, pitch and roll with the three-piezo table",
    example: "enable leveling",
    arguments: [],
  },
  {
    name: "enable pulses",
    summary: "A pulse as the next move starts, and after each spacing along the path",
    example: "enable pulses output=0 every=1um width=20us",
    arguments: [
      {
        name: "output",
        summary: "The digital output, by number or name",
        required: true,
        output: true,
        range: FROM_ZERO,
      },
      { name: "every", summary: "The length of path between two pulses", dimension: "length", required: true },
      { name: "width", summary: "How long each lasts", dimension: "time", required: true },
    ],
  },
  {
    name: "disable",
    summary: "Undo an `enable`, a `load` or `set cutting`",
    example: "disable feedback X",
    axes: true,
    choices: Object.keys(FEATURES),
    arguments: [],
  },
  {
    name: "asphere",
    summary: "Cut z(x) in the XZ plane, vertex at the work origin, after a straight feed to its start",
    example: "asphere radius=20mm conic=-1 a4=1e-6 from=0mm to=5mm tool=1mm feed=1mm/s",
    text: { name: "file", required: false },
    arguments: [
      { name: "radius", summary: "Radius of curvature at the vertex", dimension: "length", range: ANY },
      { name: "conic", summary: "Conic constant", range: ANY },
      ...Array.from({ length: ASPHERE_ORDERS }, (_, i) => ({
        name: `a${i + 1}`,
        summary: `Coefficient of order ${i + 1}, for millimetres`,
        range: ANY,
      })),
      { name: "forbes", summary: "The kind of Forbes polynomial that q0 onward multiply", choices: ["qbfs", "qcon"] },
      { name: "norm", summary: "The normalising radius of the Forbes polynomials", dimension: "length" },
      ...Array.from({ length: FORBES_TERMS }, (_, m) => ({
        name: `q${m}`,
        summary: `Coefficient of Forbes polynomial ${m}, in millimetres`,
        range: ANY,
      })),
      {
        name: "shape",
        summary: "Mirrors the prescription in Z if its vertex curves the other way",
        choices: ["convex", "concave"],
      },
      { name: "surface", summary: "The surface's number in the Zemax or CODE V file", range: FROM_ZERO },
      { name: "from", summary: "The first x, from the vertex", dimension: "length", range: ANY },
      { name: "to", summary: "The last x", dimension: "length", range: ANY },
      { name: "tool", summary: "The tool's radius; 0 if left out", dimension: "length", range: FROM_ZERO },
      { name: "feed", summary: "The speed of X; F if left out", dimension: "speed" },
    ],
  },
  scan(
    "grid",
    "Rows of points along the first axis, from where the tool stands, and back",
    "X Y width=100um height=50um columns=101 rows=51 dwell=2ms motion=fly order=snake",
    [
      { name: "width", summary: "From the first column to the last, along the first axis", ...EXTENT },
      { name: "height", summary: "From the first row to the last, along the second", ...EXTENT },
      { name: "columns", summary: "The points in a row", ...COUNT },
      { name: "rows", summary: "The number of rows", ...COUNT },
      { name: "order", summary: "Every row the same way, as usual, or to and fro", choices: ["raster", "snake"] },
    ],
  ),
  scan("line", "One row of points, from where the tool stands, and back", "X length=1mm points=101 dwell=10ms", [
    { name: "length", summary: "From the first point to the last", ...EXTENT },
    { name: "points", summary: "The number of points", ...COUNT },
  ]),
  scan("spiral", "Points on a spiral around the tool, and back", "X Y radius=20um spacing=0.5um dwell=1ms", [
    { name: "radius", summary: "No point lies further out", dimension: "length", required: true },
    { name: "spacing", summary: "Between turns, and between points", dimension: "length", required: true },
  ]),
  scan("points", "The positions in a table with columns X, Y or Z, and back", '"sites.csv" dwell=100ms', []),
  {
    name: "set cutting",
    summary: "The cut that loads the stage. The axis, Z if left out, sets its depth",
    example: "set cutting material=SM45C depth=0.05mm feed=0.03mm/rev",
    axes: true,
    arguments: [
      { name: "material", summary: "Gives `ks`", choices: Object.keys(MATERIALS) },
      { name: "ks", summary: "Specific cutting force", dimension: "stress" },
      { name: "depth", summary: "Depth of cut", dimension: "length", required: true },
      { name: "feed", summary: "Feed per revolution", dimension: "advance", required: true },
      { name: "speed", summary: "Cutting speed, for the power", dimension: "speed" },
      { name: "diameter", summary: "The part's diameter, for the torque", dimension: "length" },
      { name: "efficiency", summary: "Of the spindle's drive, up to 1", range: [0.01, 1] },
    ],
  },
];

export function findDirective({ terms }: DirectiveStatement): Directive | undefined {
  const [first, second] = terms.map((term) => (term.kind === "identifier" ? term.text : ""));
  return DIRECTIVES.find(({ name }) => name === first || name === `${first} ${second}`);
}

/** The directive's form on one line, with what is optional in brackets. */
export function usage({ name, axes, choices, defaultChoice, text, arguments: specs }: Directive): string {
  const part = (shown: string, required = false): string => (required ? shown : `[${shown}]`);
  const parts = [name];
  if (choices) parts.push(part(choices.join("|"), !defaultChoice));
  if (axes) parts.push(part("AXES", name.startsWith("scan ")));
  if (text) parts.push(part(`"${text.name}"`, text.required));
  if (name === "move") parts.push("WORDS");
  for (const spec of specs) parts.push(spec.name === "<=" ? "<= LIMIT" : part(`${spec.name}=`, spec.required));
  return parts
    .join(" ")
    .replace(/\[a1=\].*\[a20=\]/, "[a1= … a20=]")
    .replace(/\[q0=\].*\[q29=\]/, "[q0= … q29=]");
}
