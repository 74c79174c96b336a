// Runs in the browser. The stop works first, whatever becomes of the rest.
import type { MachineInfo } from "../../session/types.js";
import { showCommandLine, showLog } from "./command-line.js";
import { byId } from "./dom.js";
import { showErrorPlot } from "./error-plot.js";
import { showHeader } from "./header.js";
import { showJog } from "./jog.js";
import { ServerLink } from "./link.js";
import { showProgram } from "./program.js";
import { showReadout } from "./readout.js";
import { showView } from "./view.js";

const link = new ServerLink();
let endJog: (() => void) | undefined;

function stop(): void {
  link.stop();
  endJog?.();
}

const WITH_ALT: Record<string, (() => unknown) | undefined> = {
  KeyJ: () => byId("jog").focus(),
  KeyC: () => byId("command").focus(),
  KeyP: () => link.call("hold"),
};

// It does not wait for the button to come up again.
for (const name of ["pointerdown", "click"]) byId("stop").addEventListener(name, stop);
window.addEventListener(
  "keydown",
  (event) => {
    if (event.key === "Escape") return stop();
    const act = event.altKey && !event.ctrlKey && !event.metaKey && WITH_ALT[event.code];
    if (!act) return;
    event.preventDefault();
    act();
  },
  { capture: true },
);
window.addEventListener("beforeunload", (event) => {
  if (link.inControl && link.report?.state === "running") event.preventDefault();
});
// A browser does not put a hidden tab to sleep while it holds a lock. That would put a long run on hold.
void navigator.locks.request("console", { mode: "shared" }, () => new Promise(() => {}));

showLog(link);
link.on("report", (report) => {
  byId("offline").hidden = report !== undefined;
  document.body.classList.toggle("offline", !report);
});
link.on("connected", () => {
  void link.call<MachineInfo>("machine").then((machine) => {
    if (!machine || endJog) return;
    endJog = showJog(link, machine);
    showHeader(link, machine);
    showReadout(link, machine);
    showErrorPlot(link, machine);
    showProgram(link, showView(link));
    showCommandLine(link);
  });
});
