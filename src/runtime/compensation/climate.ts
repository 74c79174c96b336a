import type { RecordOf } from "../../lang/ir.js";
import { type Air, airIndex, airOutOfRange, STANDARD_AIR } from "../../models/air.js";
import { Fault } from "../fault.js";
import type { Sensors } from "../rig.js";
import type { Settings } from "./settings.js";

const PART_REFERENCE_CELSIUS = 20;
/** A part outside this range is far less likely than a broken sensor. */
const MATERIAL_CELSIUS = { min: -40, max: 100 };

/** What air and heat do to lengths: on the part, a reading is `laser·scale + deadPath·deadPathScale`. */
export class ClimateScale {
  scale = 1;
  deadPathScale = 0;
  /** How much longer the part is than at 20 °C, as a fraction. */
  expansion = 0;
  /** The air when the laser was zeroed, or the sensor's first reading after that. */
  private readonly start: Air = { celsius: NaN, pascals: NaN, humidityPercent: NaN };
  private readonly now: Air = { ...this.start };
  private materialCelsius = NaN;

  /** Takes the sensors' readings, and says whether any that is in use has changed. */
  read({ airCelsius, airPascals, airHumidityPercent, materialCelsius }: Sensors, settings: Settings): boolean {
    const { start, now } = this;
    const airChanged =
      airCelsius !== now.celsius || airPascals !== now.pascals || airHumidityPercent !== now.humidityPercent;
    const materialChanged = materialCelsius !== this.materialCelsius;
    now.celsius = airCelsius;
    now.pascals = airPascals;
    now.humidityPercent = airHumidityPercent;
    this.materialCelsius = materialCelsius;
    if (!Number.isFinite(start.celsius)) start.celsius = airCelsius;
    if (!Number.isFinite(start.pascals)) start.pascals = airPascals;
    if (!Number.isFinite(start.humidityPercent)) start.humidityPercent = airHumidityPercent;
    return (airChanged && settings.air !== undefined) || (materialChanged && settings.expansionPerK !== 0);
  }

  /** Works the scales out anew. Throws a Fault, and changes nothing, if a reading that they need cannot be right. */
  update({ air, expansionPerK }: Settings, wavelengthNm: number): void {
    const growth = expansionPerK === 0 ? 1 : partGrowth(expansionPerK, this.materialCelsius);
    // The rig reports ((D + x)·n(now) − D·n(start)) / n(standard), for a dead path D.
    const indexOf = (sensed: Air): number => (air ? airIndex(air.model, airInUse(air, sensed), wavelengthNm) : 1);
    const [indexNow, indexAtStart] = [indexOf(this.now), indexOf(this.start)];
    this.scale = (air ? airIndex(air.model, STANDARD_AIR, wavelengthNm) : 1) / indexNow / growth;
    this.deadPathScale = (indexAtStart / indexNow - 1) / growth;
    this.expansion = growth - 1;
  }
}

/** A value that the program states is taken to have held since the start. */
function airInUse(stated: RecordOf<"air">, sensed: Air): Air {
  const { celsius = sensed.celsius, pascals = sensed.pascals, humidityPercent = sensed.humidityPercent } = stated;
  const air = { celsius, pascals, humidityPercent };
  if (!Object.values(air).every(Number.isFinite)) {
    const remedy = `Connect it, or give \`enable ${stated.model}\` a temperature, a pressure and a humidity.`;
    throw new Fault("air-sensor", `The air sensor gives no reading. ${remedy}`);
  }
  const [absurd] = airOutOfRange(air, "accepted");
  if (absurd) throw new Fault("air-sensor", `The air's ${absurd}. Check the air sensor.`);
  return air;
}

function partGrowth(expansionPerK: number, celsius: number): number {
  const { min, max } = MATERIAL_CELSIUS;
  if (celsius >= min && celsius <= max) return 1 + expansionPerK * (celsius - PART_REFERENCE_CELSIUS);
  const reading = Number.isFinite(celsius) ? `reads ${celsius} °C, outside ${min} to ${max} °C` : "gives no reading";
  throw new Fault("material-sensor", `The material sensor ${reading}, and \`enable thermal\` needs it.`);
}
