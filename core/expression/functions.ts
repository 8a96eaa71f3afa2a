import { type Value, valueText } from "../sdk/index.js";
import { equal, finite, toNumber } from "./operators.js";

export interface ExpressionFunction {
  /** Names its arguments; one that ends in "?" may be left out. */
  readonly parameters: readonly string[];
  readonly summary: string;
  /** Called only when the first argument is not null: otherwise the result is null. */
  readonly apply: (...values: Value[]) => Value;
}

const ofNumber = (summary: string, apply: (x: number) => number): ExpressionFunction => ({
  parameters: ["x"],
  summary,
  apply: (x) => finite(apply(toNumber(x))),
});

export const functions: ReadonlyMap<string, ExpressionFunction> = new Map(
  Object.entries<ExpressionFunction>({
    abs: ofNumber("The number without its sign.", Math.abs),
    floor: ofNumber("Rounds down.", Math.floor),
    ceil: ofNumber("Rounds up.", Math.ceil),
    number: ofNumber("Numeric text as a number, or an ISO time as epoch milliseconds.", (x) => x),
    text: { parameters: ["value"], summary: "The value as text.", apply: valueText },
    contains: {
      parameters: ["whole", "part"],
      summary: "Whether a text holds another, or a list holds a value.",
      apply: (whole, part) =>
        Array.isArray(whole)
          ? whole.some((item) => equal(item, part))
          : valueText(whole).includes(valueText(part)),
    },
    starts_with: {
      parameters: ["text", "start"],
      summary: "Whether the text starts so.",
      apply: (text, start) => valueText(text).startsWith(valueText(start)),
    },
  }),
);
