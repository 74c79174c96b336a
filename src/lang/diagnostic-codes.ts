/** The errors that the front end gives, each with a line for `mprog explain`. */
export const LANGUAGE_ERRORS = {
  syntax: "The line is neither G-code nor a directive.",
  "binary-file": "The file is not text.",
  "limit-exceeded": "A line, an expression, a chain of calls or a number is beyond the front end's limits.",
  "steps-exceeded": "Loops and calls did more work than --max-steps allows; one of them may be endless.",
  "too-many-errors": "The check stopped early, because of the errors before this one.",
  "unknown-code": "There is no such G or M code.",
  "unsupported-feature": "The program needs something that mprog lacks, such as probing or a rotary axis.",
  "conflicting-words": "Two words or codes of one line exclude each other.",
  "unused-word": "No code on the line, nor the motion mode, uses this word.",
  "missing-word": "A code lacks a word that it needs.",
  "invalid-value": "A value is outside the range that its word or argument allows.",
  "missing-unit": "A directive's quantity has no unit.",
  "wrong-unit": "The unit is unknown, or measures something else.",
  "missing-motion-mode": "Axis words stand with no G0, G1, G2, G3 or canned cycle in force.",
  "missing-feed": "A feed move has no feed rate.",
  "wrong-mode": "The code cannot be used in the modes that are in force.",
  "invalid-arc": "No arc fits the start, the end and the centre or radius.",
  "cutter-gouge": "With cutter compensation, the tool cannot follow the path without cutting into the part.",
  "undefined-parameter": "A named parameter is read before it is set.",
  "invalid-parameter": "The parameter does not exist, or cannot be set.",
  arithmetic: "An expression has no finite value, as after a division by zero.",
  "unmatched-control": "An O word lacks its partner, or has another label.",
  "undefined-subroutine": "The subroutine is neither in this file nor in a file of its name.",
  "duplicate-subroutine": "Two subroutines have one name.",
  aborted: "The program reached an (ABORT, …) comment.",
  "unknown-directive": "There is no such directive.",
  "unknown-argument": "The directive takes no such argument.",
  "missing-argument": "The directive lacks an argument that it needs.",
  "unreadable-file": "A file that the program names cannot be read.",
  "invalid-asphere": "The asphere's arguments describe no surface that the tool can cut.",
  "invalid-zemax": "The Zemax file has no such surface, or one of a type that mprog cannot cut.",
  "invalid-ir": "A line of an IR file is not a valid record, or the file has a newer version.",
} as const;

/** The warnings that only the interpreter can see. */
export const LANGUAGE_WARNINGS = {
  "missing-end": "The program ends without M2 or M30, as a file that was cut short does.",
  "split-number": "A number has a space in it: X1 2 means X12.",
  "suspicious-dwell": "A bare G4 P is in seconds, but this one looks like milliseconds.",
  "feed-before-units": "F is read before a G20 or G21 on its own line, so it is in the old units.",
  "unknown-tool": "The machine file lacks this tool, so it has no length and no radius.",
  "unused-parameter": "A parameter is set but never read.",
  "unused-subroutine": "A subroutine is defined but never called.",
  "unreachable-code": "Code after the program's end never runs.",
  "unreached-expect": "An `expect` never runs, so nothing judges it.",
  "unclosed-control": "An if or a loop is never closed, so it runs once, to the end of the program.",
  "dormant-error": "A line that never runs has a syntax error.",
} as const;

export type ErrorCode = keyof typeof LANGUAGE_ERRORS;
export type WarningCode = keyof typeof LANGUAGE_WARNINGS;
