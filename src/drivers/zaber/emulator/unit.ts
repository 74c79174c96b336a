// One device of an emulated chain: its settings and its commands.
import { type EmulatedAxis, PRIORITY } from "./axis.js";
import { type ZaberCommand, integer, Rejected, written } from "./packets.js";
import { Path } from "./path.js";

/** Its device ids are made up. */
const FIRMWARE: Record<string, Record<string, number>> = {
  pvt: { version: 7.38, "device.id": 30_000, "stream.numstreams": 2, "pvt.numseqs": 2 },
  streams: { version: 6.32, deviceid: 30_000, "stream.numstreams": 2 },
  none: { version: 6.11, deviceid: 50_000 },
};

const gravestFirst = (axes: EmulatedAxis[]): string[] =>
  PRIORITY.filter((flag) => axes.some(({ flags }) => flags.includes(flag)));

export class Unit {
  address: number;
  readonly axes: EmulatedAxis[];
  readonly settings: Record<string, number>;
  readonly paths = { stream: new Path("stream"), pvt: new Path("pvt") };
  /** Its digital outputs. Tests shorten it, for a device with fewer. */
  readonly outputs = [0, 0, 0, 0];
  private readonly wasBusy: boolean[] = [];

  constructor(address: number, axes: EmulatedAxis[], firmware: string) {
    [this.address, this.axes] = [address, axes];
    this.settings = { ...FIRMWARE[firmware], "system.axiscount": axes.length, "comm.alert": 0, "comm.checksum": 0 };
    for (const axis of axes)
      axis.motor.onEnd = (wasHoming) => {
        if (axis.motor.failure) axis.raised.add("FE");
        else if (wasHoming) axis.raised.delete("WH");
      };
  }

  answer({ axis: number, id, words, flaw }: ZaberCommand): string {
    const axes = number === 0 ? this.axes : this.axes.slice(number - 1, number);
    let [verdict, data] = ["OK", "0"];
    try {
      if (flaw || (number > 0 && axes.length === 0)) throw new Rejected(flaw ?? "BADAXIS");
      data = this.perform(words, axes, number > 0) ?? data;
    } catch (error) {
      if (!(error instanceof Rejected)) throw error;
      [verdict, data] = ["RJ", error.message];
    }
    return this.packet("@", [this.address, number, id], `${verdict} ${this.status(axes)} ${data}`);
  }

  /** Gives any alerts. */
  advance(seconds: number): string {
    this.paths.stream.advance(seconds);
    this.paths.pvt.advance(seconds);
    let alerts = "";
    this.axes.forEach((axis, i) => {
      if (axis.stalls()) this.seize(axis);
      if (this.wasBusy[i] && !axis.busy && this.settings["comm.alert"])
        alerts += this.packet("!", [this.address, i + 1], this.status([axis]));
      this.wasBusy[i] = axis.busy;
    });
    return alerts;
  }

  /** Ends any path that the axis is in. */
  seize(axis: EmulatedAxis): void {
    for (const path of Object.values(this.paths)) if (path.axes.includes(axis)) path.abort();
  }

  private packet(lead: string, numbers: [number, number, number?], text: string): string {
    return written(lead, numbers, text, this.settings["comm.checksum"] === 1);
  }

  private status(axes: EmulatedAxis[]): string {
    return `${axes.some(({ busy }) => busy) ? "BUSY" : "IDLE"} ${gravestFirst(axes)[0] ?? "--"}`;
  }

  private perform([verb, ...words]: string[], axes: EmulatedAxis[], oneAxis: boolean): string | undefined {
    const { settings, paths } = this;
    const [phrase, own] = [[verb, ...words].join(" "), /^[gs]et$/.test(verb) && Object.hasOwn(settings, words[0])];
    if (verb === undefined) return undefined;
    if (oneAxis && (own || ["stream", "pvt", "tools", "io"].includes(verb))) throw new Rejected("DEVICEONLY");
    if (verb === "get" && words.length === 1)
      return own ? String(settings[words[0]]) : axes.map((axis) => axis.get(words[0])).join(" ");
    if (phrase === "warnings" || phrase === "warnings clear") {
      const flags = gravestFirst(axes);
      if (words.length > 0) for (const axis of axes) axis.clear();
      return [String(flags.length).padStart(2, "0"), ...flags].join(" ");
    }
    if (phrase === "io info") return `0 0 ${this.outputs.length} 0`;
    if (verb === "io") return void this.setter(words)();
    if (verb === "tools" && words[0] === "echo") return words.slice(1).join(" ") || undefined;
    if (verb === "set" && words.length === 2 && !own) for (const axis of axes) axis.set(words[0], words[1]);
    else if (verb === "set" && words.length === 2 && words[0].startsWith("comm."))
      settings[words[0]] = integer(words[1], 0, 1);
    else if ((verb === "stream" && settings["stream.numstreams"]) || (verb === "pvt" && settings["pvt.numseqs"])) {
      integer(words[0], 1, 1);
      const taken = paths[verb === "pvt" ? "stream" : "pvt"].axes;
      const free = this.axes.map((axis) => (taken.includes(axis) ? undefined : axis));
      if (words[1] === "io") paths[verb].queueOutput(this.setter(words.slice(2)));
      else paths[verb].command(words.slice(1), free);
    } else this.move(phrase, words, axes);
    return undefined;
  }

  /** `words` follow `io`. */
  private setter([verb, kind, ...words]: string[]): () => void {
    if (verb !== "set" || kind !== "do" || words.length !== 2) throw new Rejected("BADCOMMAND");
    const [channel, value] = [integer(words[0], 1, this.outputs.length), integer(words[1], 0, 1)];
    return () => void (this.outputs[channel - 1] = value);
  }

  private move(phrase: string, [mode, word]: string[], axes: EmulatedAxis[]): void {
    const stops = phrase === "stop" || phrase === "estop";
    if (!stops && !/^(home|move (abs|rel) \S+)$/.test(phrase)) throw new Rejected("BADCOMMAND");
    const targets = axes.map(({ steps }) => mode && integer(word) + (mode === "rel" ? steps : 0)) as number[];
    if (!stops) for (const axis of axes) axis.admit(phrase !== "home");
    if (mode && !axes.every((axis, i) => axis.reaches(targets[i]))) throw new Rejected("BADDATA");
    axes.forEach((axis, i) => {
      if (axis.busy || !stops) axis.begin();
      this.seize(axis);
      if (stops) axis.motor.stop(phrase === "estop");
      else if (phrase === "home") axis.motor.home();
      else axis.motor.moveTo(targets[i] / axis.perMm);
    });
  }
}
