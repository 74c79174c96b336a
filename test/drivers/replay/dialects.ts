// What a replay must know of each protocol. All is optional:
//   request, reply  what ends a message, or a function that gives its length;
//                   otherwise each write, and each piece that arrives, is one
//   polls           requests whose number depends on timing
//   setPoints       requests to a piezo whose number and values do, since mprog's own loop or clock makes them
//   answers         whether a reply can be for a request; it goes to the newest such, or if `pipelined` to the oldest
//   plain, readdress  a request without its serial number; and a logged reply with that of another request
/* eslint-disable no-control-regex */

const aptId = (bytes) => bytes.charCodeAt(0) + 256 * bytes.charCodeAt(1);
const aptLength = (bytes) => 6 + (bytes.charCodeAt(4) & 0x80 ? aptId(bytes.slice(2)) : 0);
const APT_SET_POINTS = { 0x0643: "volts", 0x0646: "position" };

const zaberId = (packet) => /^[/@#]\d+ \d (\d+)/.exec(packet)?.[1];
const zaberSum = (body) =>
  (-Buffer.from(body).reduce((sum, byte) => sum + byte, 0) & 0xff).toString(16).toUpperCase().padStart(2, "0");

/** Changes the id of each packet. One with a wrong checksum stays as it is. */
function withZaberId(packets, id) {
  return packets.replace(/([/@#])((\d+ \d) \d+([^:\r\n]*))(?::(\w\w))?/g, (whole, lead, body, place, text, sum) => {
    if (sum && sum !== zaberSum(body)) return whole;
    const changed = `${place} ${id}${text}`;
    return lead + changed + (sum ? `:${zaberSum(changed)}` : "");
  });
}

export const DIALECTS = {
  zaber: {
    request: /(?<!\\:\w\w)\n/,
    reply: /\n/,
    polls: /^\/\d+ \d 0( get pos| warnings)?:/,
    answers: (request, reply) => zaberId(reply) !== undefined && Number(zaberId(reply)) === Number(zaberId(request)),
    plain: (request) => withZaberId(request, 0),
    readdress: (reply, request) => withZaberId(reply, zaberId(request).padStart(2, "0")),
  },
  "thorlabs-apt": {
    request: aptLength,
    reply: aptLength,
    // Requests for the status, and keep-alives.
    polls: /^([\x80\x90\x92]\x04|[\x60\x62]\x06)/,
    setPoints: /^(volts|position) /,
    answers: (request, reply) => aptId(reply) === aptId(request) + 1,
    plain(request) {
      const name = APT_SET_POINTS[aptId(request)];
      return name ? `${name} ${Buffer.from(request, "latin1").readInt16LE(8)}` : request;
    },
  },
  "newport-smc": { request: /\n/, reply: /\n/, polls: /^\d+T[SP]\r/ },
  "smaract-mcs2": { request: /\n/, reply: /\n/, polls: /^:CHAN\d+:(STAT|POS)\?/ },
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
    polls: /^(\d+ )?([\x04\x05\x07]|(ERR|CSV|POS|ONT|FRF|SRG)\?)/,
    setPoints: /^(SVA|MOV) /,
    pipelined: true,
    // A query that is refused gets no answer. One about an axis has an equals sign in its answer.
    answers: (request, reply) =>
      /[?\x04\x05\x07]/.test(request) && !request.startsWith(" ") && /\? /.test(request) === reply.includes("="),
  },
  umd: {},
  vaisala: { polls: /^SEND/ },
  // How segments fall into batches depends on timing too.
  pmac: { polls: /\?\??\r$|^(OPEN ROT|CLOSE|&\d+|(#\d+[PF] ?)+)\r$/ },
};
