// Things that go wrong with a rig. Each is given a rehearsal, the name of one of its devices, and random numbers.

function noise(random, length) {
  return String.fromCharCode(...Array.from({ length }, () => Math.floor(random.uniform(0, 256))));
}

/** Lets `change` have the next piece that the device sends, and passes on all others. */
function onNextPiece(cable, change) {
  const before = cable.toHost;
  cable.toHost = (bytes, pass) => {
    cable.toHost = before;
    change(bytes, pass);
  };
}

/** Holds back all that the device sends, in order, until `seconds` have passed. */
export function delayReplies({ clock }, cable, seconds) {
  onNextPiece(cable, (first, pass) => {
    const before = cable.toHost;
    let held = first;
    cable.toHost = (bytes) => void (held += bytes);
    clock.after(seconds, () => {
      cable.toHost = before;
      pass(held);
    });
  });
}

/**
 * `fatal`: no run that is still moving may survive it. `harmless`: every run must. Of the others, a run may recover or stop.
 * `needs` is a method that the device must have.
 */
export const FAULTS = {
  "split replies": {
    harmless: true,
    inject({ cables }, name, random) {
      cables[name].toHost = (bytes, pass) => {
        for (let at = 0; at < bytes.length;) pass(bytes.slice(at, (at += Math.ceil(random.uniform(0, 7)))));
      };
    },
  },
  garbage: {
    inject({ cables }, name, random) {
      onNextPiece(cables[name], (bytes, pass) => {
        const at = Math.floor(random.uniform(0, bytes.length + 1));
        pass(bytes.slice(0, at) + noise(random, Math.ceil(random.uniform(0, 12))) + bytes.slice(at));
      });
    },
  },
  "a flood of garbage": {
    fatal: true,
    inject({ cables }, name, random) {
      cables[name].toHost = (bytes, pass) => pass(noise(random, 2 * bytes.length));
    },
  },
  "a late reply": {
    inject: (rig, name, random) => delayReplies(rig, rig.cables[name], random.uniform(0.02, 1.2)),
  },
  "a lost reply": {
    inject: ({ cables }, name) => onNextPiece(cables[name], () => {}),
  },
  "a refusal": {
    needs: "refuseNext",
    inject: ({ devices }, name) => devices[name].refuseNext(),
  },
  "a limit or amplifier fault": {
    fatal: true,
    needs: "trip",
    inject: ({ devices }, name) => devices[name].trip(),
  },
  "a reset": {
    fatal: true,
    inject: ({ devices }, name) => devices[name].reset(),
  },
  "an unplugged port": {
    fatal: true,
    cutsOff: true,
    inject: ({ cables }, name) => cables[name].unplug(),
  },
  "a port that stops answering": {
    fatal: true,
    inject: ({ cables }, name) => void (cables[name].toHost = () => {}),
  },
  "a port that is dead both ways": {
    fatal: true,
    cutsOff: true,
    inject: ({ cables }, name) => void (cables[name].toHost = cables[name].toDevice = () => {}),
  },
};

/** What can go wrong with a rig module. */
export const MODULE_FAULTS = {
  "an exchange that throws": {
    fatal: true,
    cutsOff: true,
    inject: (rig) => void (rig.misread = () => fail("USB gone")),
  },
  "an exchange that rejects": {
    fatal: true,
    cutsOff: true,
    inject: (rig) => void (rig.misread = async () => fail("USB gone")),
  },
  "late exchanges": {
    harmless: true,
    inject: (rig) => void (rig.misread = () => Promise.resolve()),
  },
  "an output that throws": {
    inject: (rig) => void (rig.switched = () => fail("relay stuck")),
  },
  "a lost encoder": {
    fatal: true,
    inject: (rig) => void (rig.misread = ({ encoderMm }) => void encoderMm.fill(NaN)),
  },
  "a lost air sensor": {
    inject: (rig) => void (rig.misread = (sensors) => void (sensors.airPascals = NaN)),
  },
};

export const BUG = new TypeError("a bug");

/** What can happen on any rig of `RIGS`. */
export const STAGE_FAULTS = {
  "a lost beam": { fatal: true, inject: (rig) => void (rig.beamBlocked = true) },
  "a frozen laser": { inject: freezeLaser },
  "a jammed screw": { inject: jamScrew },
  // All that SIGINT and SIGTERM do is this; pty.slow.ts sends the real ones.
  "an interrupt": { fatal: true, inject: ({ operator }) => void (operator.stopping = true) },
  "a hold": {
    harmless: true,
    inject(rig, _, random) {
      rig.operator.holding = true;
      rig.after(random.uniform(0.001, 0.2), () => (rig.operator.holding = false));
    },
  },
  "an interrupt in a hold": {
    inject(rig, _, random) {
      rig.operator.holding = true;
      rig.after(random.uniform(0.001, 0.1), () => (rig.operator.stopping = true));
    },
  },
  "an internal error": { fatal: true, inject: (rig) => void (rig.buggy = true) },
};

export function freezeLaser(rig) {
  let frozenMm;
  rig.misread = ({ laserMm }) => laserMm.set((frozenMm ??= laserMm.slice()));
}

export function jamScrew(rig) {
  let jammedMm;
  rig.tamper = ({ coarseMm }) => coarseMm.set((jammedMm ??= coarseMm.slice()));
}

export function fail(reason) {
  throw new Error(reason);
}
