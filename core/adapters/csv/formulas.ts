/** Text that a spreadsheet would run, and text that would read back as such text. */
const risky = /^'*(?:[\t\r]|\s*[=+\-@＝＋－＠])/;
const harmless = /^-(\d+([.,]\d*)?([eE][+-]?\d+)?)?$/;

export const withoutFormula = (text: string): string =>
  risky.test(text) && !harmless.test(text) ? `'${text}` : text;

/** Undoes `withoutFormula`. */
export const withFormula = (text: string): string =>
  text.startsWith("'") && risky.test(text) ? text.slice(1) : text;
