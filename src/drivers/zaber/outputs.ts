// A Zaber's digital outputs, which it numbers from 1.
import type { Device } from "../../runtime/device.js";
import { Fault } from "../../runtime/fault.js";
import type { Level } from "../../runtime/outputs/levels.js";
import type { Chain } from "./chain.js";
import { channelAddress, type ZaberSpec } from "./definition.js";

export const levelCommand = ({ output, value }: Level): string => `io set do ${output + 1} ${value}`;

/** They are on the first axis's device. Throws if that has fewer than the machine file says. */
export async function openOutputs(chain: Chain, spec: ZaberSpec): Promise<Pick<Device, "level">> {
  if (!spec.outputs) return {};
  const [{ link }, [address]] = [chain, channelAddress(spec.coarse[0])];
  // The counts are of analogue outputs and inputs, and then of digital ones.
  const { rejected, data } = await chain.offer(address, 0, "io info");
  const count = rejected ? 0 : chain.number(data.split(" ")[2] ?? "");
  if (count < spec.outputs.digital) {
    const has = `Device ${address} of ${link.name} has ${count} digital outputs.`;
    throw new Fault("wrong-device", `${has} Lower ${spec.key("digital_outputs")}.`);
  }
  return { level: (level) => link.inTurn(async () => void (await chain.ask(address, 0, levelCommand(level)))) };
}
