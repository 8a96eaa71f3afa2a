import { expect, it } from "vitest";
import { parseWhere } from "../../../../core/transports/stream-service/where.js";

const row = {
  route: "101",
  name: "O'Hare Express",
  speed: 12.5,
  delay: null,
  time: Date.UTC(2026, 0, 5, 12),
};
const holds = (where: string) => parseWhere(where, (name) => name.toLowerCase())(row);

it.each([
  "1=1",
  "speed > 5 AND route = '101'",
  "route = 101",
  "SPEED * 2 - 5 = 20",
  "-speed < -(2 + 3)",
  "name = 'O''Hare Express'",
  "upper(name) like N'O_H%EX%'",
  "route in ('7', '101') and speed not between 0 and 12",
  "delay IS NULL AND NOT speed IS NULL",
  "speed < 0 AND speed < 0 OR speed > 0",
  "delay > 0 OR speed > 0",
  "time >= TIMESTAMP '2026-01-05 12:00:00' AND time < DATE '2026-01-06'",
])("holds: %s", (where) => expect(holds(where)).toBe(true));

it.each([
  "delay = 0",
  "delay <> 0",
  "NOT (delay > 0)",
  "delay + 1 > 0",
  "route NOT IN ('7', NULL)",
  "name LIKE 'Express%'",
  "constructor IS NOT NULL",
  `name LIKE '${"%_".repeat(12)}x'`,
])("does not hold, as in SQL: %s", (where) => expect(holds(where)).toBe(false));

it.each([
  ["speed >", "ends too soon"],
  ["name = 'open", "cannot be read"],
  ["speed > 5; DROP TABLE buses", 'cannot be read at ";"'],
  ["SOUNDEX(name) = 'a'", "is not supported"],
  ["(".repeat(100), "nested too deeply"],
])("refuses %s", (where, message) => expect(() => holds(where)).toThrow(message));
