// Runs one block. Its words act in the order that RS274/NGC fixes, whatever their order on the line.
import { AXIS_WORDS, type Block, F, GROUP, letterOf, maskOf, S, T, X } from "./block.js";
import { checkBlock, invalidWord, isArc, isSpline, setsMotionOnly, strayAxisHint, wholeWord } from "./check-block.js";
import { endCutter, startCutter } from "./cutter.js";
import { runCycle } from "./cycles.js";
import { choosePath, dwellSeconds, setCoolant, setSpindle } from "./events.js";
import { checkMachineMove, moveHome, moveOnArc, moveStraight } from "./moves.js";
import { selectSystem, setShift, setTableEntry, storePoint, WORK_SYSTEMS } from "./offsets.js";
import { setOutput } from "./outputs.js";
import { STORED } from "./parameters.js";
import { type SavedModes, saveOrRestore } from "./saved-modes.js";
import { runSpline } from "./spline.js";
import { type Context, MM_PER_INCH, PLANES, refuseInNurbs, refuseWithCutter, type State } from "./state.js";
import { changeTool, setToolOffset } from "./tools.js";

const MOVE_WORDS = maskOf("XYZF");
const MOTION_GROUP = GROUP.motion;
const SPINDLE: Record<string, State["spindle"]> = { M3: "cw", M4: "ccw", M5: "off" };

/**
 * Runs the block if it is a G0 or G1 with no more than its axes and feed, in the usual modes, and cannot be refused
 * half way. That is most lines of a large program, and they need no checks and no copy of the state.
 */
export function executePlainMove(context: Context, block: Block): boolean {
  const { state } = context;
  const { words, groups } = block;
  if ((words & ~MOVE_WORDS) !== 0 || (words & ~(1 << F)) === 0 || (groups & ~(1 << MOTION_GROUP)) !== 0) return false;
  if (state.cutter !== undefined || state.inverseTime || state.diameters || state.cycle !== undefined) return false;
  if (state.nurbs !== undefined) return false;
  const motion = groups === 0 ? state.motion : block.codes[MOTION_GROUP].name;
  const feed = words & (1 << F) ? block.values[F] * state.unitMm : state.feedMmPerMin;
  if (motion === "G1" ? feed <= 0 : motion !== "G0" || feed < 0) return false;
  state.feedMmPerMin = feed;
  state.motion = motion;
  moveStraight(context, block, motion, false);
  return true;
}

/** Does all but call, return and end, which are the flow's. */
export function executeBlock(context: Context, block: Block, level: SavedModes): void {
  const { state } = context;
  const motion = checkBlock(state, block);
  setFeed(context, block);
  runMachineCodes(context, block, level);
  if (block.groups & ~(1 << MOTION_GROUP)) setModes(context, block);
  else if (state.diameters) block.values[X] /= 2;

  const nonModal = block.code("non-modal");
  if (nonModal) runNonModal(context, block, nonModal, motion);
  const shift = block.code("shift");
  if (shift) setShift(context, block, shift);
  if (motion) runMotion(context, block, motion, nonModal === "G53");
  if (nonModal || shift) finishNonModal(context, block, motion);

  const stop = block.code("stop");
  if (stop === "M0" || stop === "M1" || stop === "M60") {
    context.output.push({ op: "pause", optional: stop === "M1", sourceLine: context.sourceLine });
  }
}

/** What M2 does to the machine. */
export function endProgram(context: Context): void {
  const { state } = context;
  refuseInNurbs(state, "The program's end");
  endCutter(state);
  if (state.spindle !== "off") setSpindle(context, "off");
  if (state.mist || state.flood) setCoolant(context, false, false);
}

function setFeed(context: Context, block: Block): void {
  const { state } = context;
  const mode = block.code("feed mode");
  if (mode) state.inverseTime = mode === "G93";
  if (mode === "G94") state.feedMmPerMin = 0;
  if (!block.has(F)) return;
  if (block.values[F] < 0) throw invalidWord(block, F, "a feed above zero");
  if (state.inverseTime) return;
  state.feedMmPerMin = block.values[F] * state.unitMm;

  const units = block.code("units");
  if (units && (units === "G20") === (state.unitMm === 1) && (block.withUnit & (1 << F)) === 0) {
    const message = `F is read before ${units}, so this feed is ${block.values[F]} ${units === "G20" ? "mm" : "in"}/min.`;
    context.warn("feed-before-units", message, `Put ${units} on an earlier line, or give F a unit.`, "F");
  }
}

function runMachineCodes(context: Context, block: Block, level: SavedModes): void {
  const { state } = context;
  const { rpm } = state;
  if (block.has(S)) {
    if (block.values[S] < 0) throw invalidWord(block, S, "a speed of zero or more; M4 turns the other way");
    state.rpm = block.values[S] + 0;
  }
  state.selectedTool = wholeWord(block, T) ?? state.selectedTool;
  const change = block.code("tool change");
  if (change) changeTool(context, block, change);
  const output = block.code("output");
  if (output) setOutput(context, block, output);
  const spindle = block.code("spindle");
  if (spindle) setSpindle(context, SPINDLE[spindle]);
  else if (block.has(S) && state.spindle !== "off" && (state.rpm !== rpm || context.everySpeedWord))
    setSpindle(context, state.spindle);

  const saving = block.code("saved modes");
  if (saving) saveOrRestore(context, level, saving);

  const coolant = block.code("coolant");
  if (coolant === "M9") setCoolant(context, false, false);
  else if (coolant) setCoolant(context, state.mist || coolant === "M7", state.flood || coolant === "M8");
}

function setModes(context: Context, block: Block): void {
  const { state, output, sourceLine } = context;
  const when = (group: Parameters<Block["code"]>[0], act: (code: string) => void): void => {
    const code = block.code(group);
    if (code) act(code);
  };
  if (block.code("non-modal") === "G4")
    output.push({ op: "dwell", seconds: dwellSeconds(context, block, "G4"), sourceLine });
  when("plane", (code) => {
    if (state.plane !== PLANES[code]) refuseWithCutter(state, code);
    state.plane = PLANES[code];
  });
  when("units", (code) => (state.unitMm = code === "G20" ? MM_PER_INCH : 1));
  when("diameter", (code) => (state.diameters = code === "G7"));
  if (state.diameters) block.values[X] /= 2;
  when("compensation", (code) => (code === "G40" ? endCutter(state) : startCutter(context, block, code)));
  when("tool length", (code) => setToolOffset(context, block, code));
  when("work system", (code) => selectSystem(context, WORK_SYSTEMS.indexOf(code) + 1));
  when("path", (code) => choosePath(context, block, code));
  when("distance", (code) => (state.incremental = code === "G91"));
  when("arc distance", (code) => (state.absoluteCenters = code === "G90.1"));
  when("retract", (code) => {
    refuseWithCutter(state, code);
    state.retractToR = code === "G99";
  });
}

function runNonModal(context: Context, block: Block, code: string, motion: string | undefined): void {
  const { state } = context;
  if (code === "G10") setTableEntry(context, block);
  else if (code === "G28" || code === "G30") moveHome(context, block, code);
  else if (code === "G28.1" || code === "G30.1") {
    refuseWithCutter(state, code);
    storePoint(context, code === "G28.1" ? STORED.G28 : STORED.G30, state);
  } else if (code === "G53") checkMachineMove(state, block, motion);
  else if (code !== "G4") setShift(context, block, code);
}

function finishNonModal(context: Context, block: Block, motion: string | undefined): void {
  const written = block.code("motion");
  if (setsMotionOnly(block)) Object.assign(context.state, { motion: written, cycle: undefined });
  const stray = motion && !written && block.words & AXIS_WORDS ? strayAxisHint(block) : undefined;
  if (!stray) return;
  const letter = letterOf(block.words & AXIS_WORDS);
  const message = `${stray.code} takes no axis words, so this ${letter} moves the tool, by the ${motion} in force.`;
  context.warn("stray-axis-word", message, stray.hint, letter);
}

function runMotion(context: Context, block: Block, motion: string, inMachineCoordinates: boolean): void {
  const { state } = context;
  if (isSpline(motion)) {
    state.cycle = undefined;
    return runSpline(context, block, motion);
  }
  const isCycle = motion !== "G0" && motion !== "G1" && motion !== "G80" && !isArc(motion);
  if (isCycle) runCycle(context, block, motion);
  else if (isArc(motion)) moveOnArc(context, block, motion);
  else if (motion !== "G80") moveStraight(context, block, motion, inMachineCoordinates);
  if (!isCycle) state.cycle = undefined;
  state.motion = motion;
}
