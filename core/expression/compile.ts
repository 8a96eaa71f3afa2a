import type * as syntax from "acorn";
import { type FieldReader, fieldReader, member, suggestion, type Value, valueText } from "../sdk/index.js";
import { functions } from "./functions.js";
import { binaryOperators, unaryOperators } from "./operators.js";

type Node = syntax.AnyNode | null;

/** Turns a syntax tree into closures. Only the forms named here exist: no assignment, loop or prototype. */
export class Compiler {
  readonly fieldNames = new Set<string>();

  constructor(private readonly source: string) {}

  compile(node: Node): FieldReader {
    switch (node?.type) {
      case "Literal":
        return this.literal(node);
      case "Identifier":
        return this.field(node.name);
      case "ParenthesizedExpression":
      case "ChainExpression":
        return this.compile(node.expression);
      case "MemberExpression":
        return this.member(node);
      case "CallExpression":
        return this.call(node);
      case "LogicalExpression":
        return this.logical(node);
      case "TemplateLiteral":
        return this.text(node);
      case "ArrayExpression": {
        const items = node.elements.map((item) => this.compile(item));
        return (event) => items.map((item) => item(event));
      }
      case "UnaryExpression": {
        const apply = unaryOperators[node.operator] ?? this.refuse(node);
        const operand = this.compile(node.argument);
        return (event) => apply(operand(event));
      }
      case "BinaryExpression": {
        const apply = binaryOperators[node.operator] ?? this.refuse(node);
        const [left, right] = [this.compile(node.left), this.compile(node.right)];
        return (event) => apply(left(event), right(event));
      }
      case "ConditionalExpression": {
        const [test, yes, no] = [
          this.compile(node.test),
          this.compile(node.consequent),
          this.compile(node.alternate),
        ];
        return (event) => (test(event) ? yes(event) : no(event));
      }
      case "AssignmentExpression":
        return this.refuse(node, " To compare, use ==.");
      default:
        return this.refuse(node);
    }
  }

  private literal(node: syntax.Literal): FieldReader {
    const { value } = node;
    if (value === undefined || value instanceof RegExp || typeof value === "bigint") return this.refuse(node);
    return () => value;
  }

  private field(name: string): FieldReader {
    if (name === "undefined") return () => null;
    this.fieldNames.add(name);
    return fieldReader(name);
  }

  private member({ object, property, computed }: syntax.MemberExpression): FieldReader {
    const whole = this.compile(object);
    const key = !computed && property.type === "Identifier" ? () => property.name : this.compile(property);
    return (event) => {
      const [value, name] = [whole(event), valueText(key(event))];
      return typeof value === "string" && name === "length" ? value.length : member(value, name);
    };
  }

  private logical(node: syntax.LogicalExpression): FieldReader {
    const [left, right] = [this.compile(node.left), this.compile(node.right)];
    if (node.operator === "&&") return (event) => left(event) && right(event);
    if (node.operator === "||") return (event) => left(event) || right(event);
    return (event) => left(event) ?? right(event);
  }

  private text({ quasis, expressions }: syntax.TemplateLiteral): FieldReader {
    const values = expressions.map((expression) => this.compile(expression));
    return (event) =>
      quasis
        .map(({ value }, index) => (value.cooked ?? "") + valueText(values[index]?.(event) ?? null))
        .join("");
  }

  private call(node: syntax.CallExpression): FieldReader {
    if (node.callee.type !== "Identifier")
      return this.refuse(node, " Functions are called by name, as in contains(label, 'X').");
    const { name } = node.callee;
    const [first] = node.arguments;
    // For names that are not identifiers: field("Vehicle ID").
    if (name === "field" && first?.type === "Literal" && typeof first.value === "string")
      return this.field(first.value);

    const known = functions.get(name);
    if (known === undefined)
      throw new Error(`unknown function "${name}".${suggestion(name, functions.keys())}`);
    const { parameters, apply } = known;
    const required = parameters.filter((parameter) => !parameter.endsWith("?")).length;
    if (node.arguments.length < required || node.arguments.length > parameters.length) {
      throw new Error(`${name} is called as ${name}(${parameters.join(", ")}).`);
    }
    const operands = node.arguments.map((argument) => this.compile(argument));
    return (event) => {
      const values: Value[] = operands.map((operand) => operand(event));
      return values[0] === null ? null : apply(...values);
    };
  }

  private refuse(node: Node, hint = ""): never {
    throw new Error(`"${this.source.slice(node?.start, node?.end)}" is not allowed in an expression.${hint}`);
  }
}
