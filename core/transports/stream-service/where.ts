import { excerpt, type Fields, member, type Value } from "../../sdk/index.js";

/** As in SQL, null is unknown, and makes unknown whatever depends on it. */
type Term = (row: Fields) => Value;

const tokenPattern =
  /\s*(N?'(?:[^']|'')*'|"[^"]+"|(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?|[\p{L}_][\p{L}\p{N}_.]*|<>|[<>!]=|\S)/giu;
const most = { tokens: 10_000, depth: 50 };

const comparisons: Record<string, (order: number) => boolean> = {
  "=": (order) => order === 0,
  "<>": (order) => order !== 0,
  "!=": (order) => order !== 0,
  "<": (order) => order < 0,
  "<=": (order) => order <= 0,
  ">": (order) => order > 0,
  ">=": (order) => order >= 0,
};

const arithmetic: Record<string, (a: number, b: number) => number> = {
  "+": (a, b) => a + b,
  "-": (a, b) => a - b,
  "*": (a, b) => a * b,
  "/": (a, b) => a / b,
};

const functions: Record<string, (value: string | number) => Value> = {
  UPPER: (value) => String(value).toUpperCase(),
  LOWER: (value) => String(value).toLowerCase(),
  TRIM: (value) => String(value).trim(),
  CHAR_LENGTH: (value) => String(value).length,
  ABS: (value) => Math.abs(Number(value)),
};

/** Text is compared with a number as a number, since people write `route_id = 101`. */
function compared(a: Value, operator: string, b: Value): boolean | null {
  if (a === null || b === null) return null;
  const order =
    typeof a === "string" && typeof b === "string" ? Number(a > b) - Number(a < b) : Number(a) - Number(b);
  return comparisons[operator]?.(order) ?? null;
}

/** Backs up only to the last %, so no pattern takes long. */
function isLike(text: string, pattern: string): boolean {
  let [at, next, lastStar, resume] = [0, 0, -1, 0];
  while (at < text.length) {
    if (pattern[next] === "%") [lastStar, resume] = [next++, at];
    else if (pattern[next] === "_" || pattern[next] === text[at]) [at, next] = [at + 1, next + 1];
    else if (lastStar < 0) return false;
    else [at, next] = [++resume, lastStar + 1];
  }
  return /^%*$/.test(pattern.slice(next));
}

/** `decisive` is true for OR, and false for AND. */
function joined(terms: Term[], decisive: boolean): Term {
  const [only] = terms;
  if (only && terms.length === 1) return only;
  return (row) => {
    const values = terms.map((term) => term(row));
    return values.includes(decisive) ? decisive : values.includes(null) ? null : !decisive;
  };
}

const applied =
  (term: Term, change: (value: string | number) => Value): Term =>
  (row) => {
    const value = term(row);
    return value === null ? null : change(typeof value === "string" ? value : Number(value));
  };

const negated = (term: Term) => applied(term, (value) => !value);

class Parser {
  private readonly tokens: string[];
  private at = 0;
  private depth = 0;

  constructor(
    text: string,
    private readonly fieldNamed: (name: string) => string,
  ) {
    this.tokens = Array.from(text.trim().matchAll(tokenPattern), ([, token = ""]) => token);
    if (this.tokens.length > most.tokens) throw new Error("the condition is too long");
  }

  whole(): Term {
    const term = this.or();
    if (this.at < this.tokens.length) this.fail();
    return term;
  }

  private take(...words: string[]): string | undefined {
    const word = this.tokens[this.at]?.toUpperCase() ?? "";
    if (!words.includes(word)) return undefined;
    this.at++;
    return word;
  }

  private expect(word: string): void {
    if (!this.take(word)) this.fail();
  }

  private fail(): never {
    const token = this.tokens[this.at];
    throw new Error(
      token === undefined
        ? "the condition ends too soon"
        : `the condition cannot be read at ${excerpt(token)}`,
    );
  }

  private list(item: () => Term, separator: string): Term[] {
    const items = [item()];
    while (this.take(separator)) items.push(item());
    return items;
  }

  private nested(parse: () => Term): Term {
    if (++this.depth > most.depth) throw new Error("the condition is nested too deeply");
    const term = parse();
    this.depth--;
    return term;
  }

  private or(): Term {
    const terms = this.list(() => this.and(), "OR");
    return joined(terms, true);
  }

  private and(): Term {
    const terms = this.list(() => this.not(), "AND");
    return joined(terms, false);
  }

  private not(): Term {
    if (this.take("NOT")) return negated(this.nested(() => this.not()));
    const left = this.sum();
    const versus =
      (operator: string, right: Term): Term =>
      (row) =>
        compared(left(row), operator, right(row));
    const operator = this.take(...Object.keys(comparisons));
    if (operator) return versus(operator, this.sum());
    const is = this.take("IS");
    const not = this.take("NOT");
    let term: Term;
    if (is) {
      this.expect("NULL");
      term = (row) => left(row) === null;
    } else if (this.take("IN")) {
      this.expect("(");
      term = joined(
        this.list(() => versus("=", this.sum()), ","),
        true,
      );
      this.expect(")");
    } else if (this.take("BETWEEN")) {
      const low = versus(">=", this.sum());
      this.expect("AND");
      term = joined([low, versus("<=", this.sum())], false);
    } else if (this.take("LIKE")) {
      const pattern = this.text();
      term = applied(left, (value) => isLike(String(value), pattern));
    } else return not ? this.fail() : left;
    return not ? negated(term) : term;
  }

  private sum(): Term {
    return this.chain(() => this.chain(() => this.value(), "*", "/"), "+", "-");
  }

  private chain(operand: () => Term, ...operators: string[]): Term {
    const first = operand();
    const rest: [string, Term][] = [];
    for (let operator; (operator = this.take(...operators));) rest.push([operator, operand()]);
    if (rest.length === 0) return first;
    const number = (value: Value) => (value === null ? NaN : Number(value));
    return (row) => {
      const result = rest.reduce(
        (sum, [operator, term]) => arithmetic[operator]?.(sum, number(term(row))) ?? NaN,
        number(first(row)),
      );
      return Number.isFinite(result) ? result : null;
    };
  }

  private text(offset = 0): string {
    this.at += offset;
    const [, text] = /^N?'(.*)'$/is.exec(this.tokens[this.at] ?? "") ?? this.fail();
    this.at++;
    return (text ?? "").replaceAll("''", "'");
  }

  private value(): Term {
    const [token = "", next = ""] = this.tokens.slice(this.at, this.at + 2);
    const constant = (value: Value) => () => value;
    const call =
      Object.hasOwn(functions, token.toUpperCase()) && next === "("
        ? functions[token.toUpperCase()]
        : undefined;
    if (/^N?'/i.test(token)) return constant(this.text());
    if (/^(DATE|TIMESTAMP)$/i.test(token) && next.startsWith("'")) {
      const time = Date.parse(
        `${this.text(1)
          .replace(" ", "T")
          .replace(/^[\d-]+$/, "$&T00:00")}Z`,
      );
      if (Number.isNaN(time)) throw new Error(`${excerpt(next)} is not a time`);
      return constant(time);
    }
    if (!/^([-(]|\.?\d.*|[\p{L}_].*|".+")$/u.test(token)) this.fail();
    this.at++;
    if (call)
      return applied(
        this.nested(() => this.value()),
        call,
      );
    if (token === "-")
      return applied(
        this.nested(() => this.value()),
        (value) => -Number(value),
      );
    if (token === "(") {
      const inner = this.nested(() => this.or());
      this.expect(")");
      return inner;
    }
    if (/^[\d.]/.test(token)) return constant(Number(token));
    if (/^(NULL|TRUE|FALSE)$/i.test(token)) return constant(/^N/i.test(token) ? null : /^T/i.test(token));
    if (next === "(") throw new Error(`the function ${excerpt(token)} is not supported`);
    const name = this.fieldNamed(token.replaceAll('"', ""));
    return (row) => member(row, name);
  }
}

/** A client's `where`, in the part of SQL that maps use. `fieldNamed` gives a field's exact name, or throws. */
export function parseWhere(text: string, fieldNamed: (name: string) => string): (row: Fields) => boolean {
  const term = new Parser(text, fieldNamed).whole();
  return (row) => term(row) === true;
}
