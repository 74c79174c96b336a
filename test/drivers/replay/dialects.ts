// What a replay must know of each protocol. All is optional:
//   request, reply  what ends a message; otherwise each write, and each piece that arrives, is one
//   polls           requests whose number depends on timing
//   setPoints       requests whose number and values do, since mprog's own loop or clock makes them
//   answers         whether a reply can be for a request; it goes to the newest such, or if `pipelined` to the oldest
//   plain, readdress  a request without its serial number; and a logged reply with that of another request
/* eslint-disable no-control-regex */
import { checksum } from "../../../src/drivers/zaber/chain.js";

export const DIALECTS = {
  grbl: {
    request: /[?!~\x18\n]/,
    reply: /\n/,
    polls: /^[?!]$/,
    answers: (request, reply) =>
      reply.startsWith("<") ? request === "?" : request.endsWith("\n") && /^(ok|error|\$|\[(?!MSG))/.test(reply),
  },
  "pi-gcs": {
    request: /[\x04\x05\x07\x18\n]/,
    reply: /(?<! )\n/,
    polls: /^([\x04\x05]|(ERR|CSV|POS|ONT|FRF|SRG)\?)/,
    setPoints: /^(SVA|MOV) /,
    pipelined: true,
    answers: (request) => /^([\x04\x05\x07]|\S+\?)/.test(request),
  },
  zaber: {
    request: /(?<!\\:\w\w)\n/,
    reply: /\n/,
    polls: /^\/\d+ \d( get pos| warnings)?$/,
    answers: (_, reply) => !reply.startsWith("!"),
    plain: (request) => request.replace(/^(\/\d+ \d) \d+|:\w\w$/gm, "$1").trimEnd(),
    readdress: (reply, request) =>
      reply.replace(/^(@\d\d \d) \d\d(.*?)(:\w\w)?\r/, (_, head, rest, sum) => {
        const text = `${head} ${/^\S+ \d (\d+)/.exec(request)[1].padStart(2, "0")}${rest}`;
        return `${text}${sum ? `:${checksum(text.slice(1))}` : ""}\r`;
      }),
  },
  umd: {},
  vaisala: { polls: /^SEND/ },
  // How segments fall into batches depends on timing too.
  pmac: { polls: /\?\??\r$|^(OPEN ROT|CLOSE|&\d+|(#\d+[PF] ?)+)\r$/ },
};
