// The chosen scenario as controls.py describes it, and the values in force once the user's changes are laid over it.
import { figure } from "../replay/format.js";
import { capitalised } from "./parts.js";
import { place, same } from "./place.js";

export let scenario = null;
export const setScenario = (described) => (scenario = described);

const ownValue = (key) => (key === "events" ? scenario.events : scenario.keys[key]?.value);
export const valueOf = (key, changes = place.changes) => (key in changes ? changes[key] : ownValue(key));
export const events = () => [valueOf("events")].flat().filter((event) => event?.kind);

/** The changes with these values too. One that is the scenario's own is no change. */
export function changesWith(values) {
  const entries = Object.entries({ ...place.changes, ...values });
  return Object.fromEntries(entries.filter(([key, value]) => !same(value, ownValue(key))).sort());
}

/** What a slider sets: its key, and any key that must not exceed it. */
export function valuesOf({ key, caps }, value) {
  if (!caps) return { [key]: value };
  const wasCapped = valueOf(caps) === valueOf(key) && valueOf(caps) < ownValue(caps);
  return { [key]: value, [caps]: Math.min(wasCapped ? ownValue(caps) : valueOf(caps), value) };
}

export const controlOf = (key) => scenario.controls.find((control) => control.key === key);

export const labelOf = (key) => controlOf(key)?.label ?? capitalised(scenario.keys[key]?.label ?? key);

/** A value as its control shows it. */
export function written(key, value) {
  if (typeof value === "boolean") return value ? "on" : "off";
  if (typeof value !== "number") return String(value ?? "none");
  if (value === 0 && controlOf(key)?.zero) return controlOf(key).zero;
  const unit = controlOf(key)?.unit ?? "";
  const digits = (number) => number.toLocaleString("en-US", { maximumSignificantDigits: 6 });
  if (unit === "%") return `${digits(100 * value)}%`;
  return `${controlOf(key) && Math.abs(value) < 100 ? figure(value) : digits(value)} ${unit}`.trim();
}

/** In words, each key whose value under `after` differs from that under `before`. */
export function differences(before, after) {
  return Object.keys({ ...before, ...after })
    .filter((key) => !same(valueOf(key, before), valueOf(key, after)))
    .map((key) => {
      if (key === "events") return "other events";
      const [from, to] = [before, after].map((changes) => written(key, valueOf(key, changes)));
      return `${labelOf(key).toLowerCase()} ${from} → ${to}`;
    });
}
