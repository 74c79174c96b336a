// Which `expect` lines run. One that never does proves nothing, though it looks like a check.
import { AXES } from "../ir.js";
import { LIMITS } from "../limits.js";
import type { ExpectLine } from "../program.js";
import { findDirective } from "../reference/directives.js";
import type { DirectiveStatement } from "../syntax/tree.js";
import type { Reporter, Site } from "./reporter.js";

export class Expects {
  /** Seen and not yet run. Most lines leave as soon as they have come. */
  private readonly waiting = new Map<string, { site: Site; line: ExpectLine }>();
  private readonly reporter: Reporter;

  constructor(reporter: Reporter) {
    this.reporter = reporter;
  }

  see(site: Site, path: string | undefined, statement: DirectiveStatement): void {
    if (statement.terms[0].text !== "expect" || !findDirective(statement) || this.waiting.size >= LIMITS.names) return;
    this.waiting.set(`${site.line} ${path}`, { site, line: expectLine(site.line, path, statement) });
  }

  run(line: number, path: string | undefined, statement: DirectiveStatement): void {
    if (statement.terms[0].text !== "expect") return;
    if (this.waiting.size > 0) this.waiting.delete(`${line} ${path}`);
    this.reporter.listener.expect?.(expectLine(line, path, statement), true);
  }

  conclude(): void {
    const message = "This expect never runs, so nothing judges it.";
    const hint =
      "Move it to a line that runs: before the program's end, and in a branch, loop or subroutine that runs.";
    for (const { site, line } of this.waiting.values()) {
      this.reporter.warning(site, { code: "unreached-expect", message, hint });
      this.reporter.listener.expect?.(line, false);
    }
  }
}

function expectLine(sourceLine: number, sourceFile: string | undefined, { terms }: DirectiveStatement): ExpectLine {
  const [, metric, ...rest] = terms.map(({ text }) => text);
  const axes = AXES.filter((axis) => rest.some((term) => term.includes(axis.toLowerCase())));
  return { metric: metric as ExpectLine["metric"], axes: axes.length > 0 ? axes : undefined, sourceLine, sourceFile };
}
