import { InvalidArgumentError } from "commander";
import { quantityOf, unitNames } from "../calibrate/table/units.js";
import { InputError } from "../lang/diagnostic.js";
import { type Dimension, parseQuantity } from "../lang/units.js";

/** A parser for an option that takes a number with its unit, and gives it in the dimension's base unit. */
export function quantity(dimension: Dimension, sign: "any" | "positive" = "any"): (text: string) => number {
  return (text) => {
    try {
      const value = parseQuantity(text, dimension);
      if (sign === "any" || value > 0) return value;
    } catch (error) {
      throw error instanceof InputError ? new InvalidArgumentError(error.hint) : error;
    }
    throw new InvalidArgumentError("It must be above zero.");
  };
}

/** The same for what a thermometer, a barometer or a hygrometer shows, in any unit that an air log may have. */
export function airReading(dimension: "temperature" | "pressure" | "percent"): (text: string) => number {
  return (text) => {
    const value = quantityOf(text, dimension);
    if (dimension === "pressure" && value !== undefined && value <= 0)
      throw new InvalidArgumentError("It must be above zero.");
    if (value !== undefined) return value;
    throw new InvalidArgumentError(`Write a number and one of: ${unitNames(dimension).join(", ")}.`);
  };
}
