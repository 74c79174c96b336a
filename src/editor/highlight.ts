// Semantic tokens, which colour a program in editors that read no TextMate grammar.
import { type SemanticTokens, SemanticTokensBuilder, type SemanticTokensLegend } from "vscode-languageserver";
import { type TokenRole, ROLES, rolesOf } from "../lang/format/roles.js";
import type { SourceText } from "./source-text.js";

const TYPES: Record<TokenRole, string> = {
  comment: "comment",
  string: "string",
  keyword: "keyword",
  code: "function",
  name: "property",
  parameter: "variable",
  number: "number",
  unit: "type",
};
/** Beyond this many lines a program is a CAM system's, and colouring it would only slow the editor. */
const MAX_LINES = 20_000;

export const LEGEND: SemanticTokensLegend = { tokenTypes: ROLES.map((role) => TYPES[role]), tokenModifiers: [] };

export function semanticTokens({ lines }: SourceText): SemanticTokens {
  const builder = new SemanticTokensBuilder();
  lines.slice(0, MAX_LINES).forEach((text, line) => {
    for (const { start, end, role } of rolesOf(text)) builder.push(line, start, end - start, ROLES.indexOf(role), 0);
  });
  return builder.build();
}
