import type { FieldTypes } from "../../core/sdk/index.js";

export const taipInstrumentFields = {
  message_type: "string",
  altitude: "number",
  climb_rate: "number",
  quality: "string",
  fix_type: "string",
  fresh: "boolean",
  satellites: "integer",
  battery_voltage: "number",
  odometer: "number",
  ignition: "boolean",
  charging: "boolean",
  inputs: "integer",
  outputs: "integer",
  extra: "group",
  time_of_day: "string",
} satisfies FieldTypes;

export const taipFixFields = {
  speed: "number",
  bearing: "number",
  ...taipInstrumentFields,
  event_code: "integer",
  alarm_code: "string",
  text: "string",
  reported_speed: "number",
} satisfies FieldTypes;
