// What is always in view: the state, who is in control, a fault, hold and stop.
import type { MachineInfo, SessionState } from "../../session/types.js";
import type { Report } from "../protocol.js";
import { byId, enable, onPress, setText } from "./dom.js";
import type { ServerLink } from "./link.js";

/** So that a double click on Hold does not also resume. */
const RESUME_AFTER_MS = 600;

const STATES: Record<SessionState, string> = {
  idle: "Ready",
  running: "Running",
  jogging: "Jogging",
  holding: "On hold",
  paused: "Paused",
  homing: "Homing",
  fault: "Fault",
  closed: "Closed",
};

const CONTROL: Record<Report["control"], string> = {
  you: "In control",
  other: "Watching: another page is in control",
  nobody: "Watching: no page is in control",
};

export function showHeader(link: ServerLink, { name, simulated }: MachineInfo): void {
  setText(byId("name"), name);
  setText(byId("rig"), simulated ? "Simulated stage" : "Real hardware");
  byId("rig").classList.toggle("real", !simulated);

  const waits = (): boolean => link.report?.state === "holding" || link.report?.state === "paused";
  const hold = onPress(byId("hold"), () => link.call(waits() ? "resume" : "hold"));
  const reset = onPress(byId("reset"), () => link.call("reset"));
  const pass = onPress(byId("pass"), () => link.call(link.inControl ? "releaseControl" : "takeControl"));

  let movedMs = performance.now();
  link.on("report", (report) => {
    const isChecking = report?.state === "idle" && (report.busy === "open" || report.busy === "run");
    const state = !report ? "Offline" : isChecking ? "Checking" : STATES[report.state];
    setText(byId("state"), state);
    byId("state").dataset.state = report?.state ?? "closed";
    const title = `${state} · ${name}`;
    if (document.title !== title) document.title = title;

    setText(hold, waits() ? "Resume" : "Hold");
    hold.classList.toggle("primary", waits());
    if (!waits()) movedMs = performance.now();
    enable(hold, link.inControl && (performance.now() - movedMs > RESUME_AFTER_MS || report?.state === "running"));

    const watchers = link.inControl && report!.pages > 1 ? `, ${report!.pages - 1} watching` : "";
    setText(byId("control"), report ? CONTROL[report.control] + watchers : "");
    setText(pass, link.inControl ? "Release control" : "Take control");
    pass.hidden = !watchers && report?.control !== "nobody";

    const fault = report?.fault;
    byId("fault").hidden = !fault;
    setText(byId("fault-code"), fault ? `Fault ${fault.code}${fault.line > 0 ? ` at line ${fault.line}` : ""}:` : "");
    setText(byId("fault-text"), fault?.message ?? "");
    enable(reset, link.inControl);
  });
}
