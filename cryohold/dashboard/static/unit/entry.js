import { fill, h, icon } from "../lib/dom.js";
import { amount } from "../lib/format.js";
import { entryKind, entryWords } from "../standing.js";

// These only choose the words. The verdict comes from the server.
export const O2_MIN_PCT = 19.5;
const CO2_MAX_PCT = 0.5;
const NO_FRESH_WORD = "There is no fresh word from this box, so its air is unknown.";

function reason(unit) {
  const oxygen = amount(unit.o2_pct, "%", 1);
  if (unit.safe) {
    return `Cooling is stopped and oxygen measures ${oxygen}. Keep the doors open and carry a gas monitor.`;
  }
  if (!unit.live) return NO_FRESH_WORD;
  if (unit.state !== "stopped") return "Nitrogen cooling is on. The air inside can kill without warning.";
  if (!oxygen) return "Oxygen is not measured here. Air the box, and test it from outside.";
  if (unit.o2_pct < O2_MIN_PCT) return `Oxygen is ${oxygen}. It must reach ${O2_MIN_PCT} %.`;
  if (unit.co2_pct >= CO2_MAX_PCT) {
    return `Carbon dioxide is ${amount(unit.co2_pct, "%", 2)}. It must fall under ${CO2_MAX_PCT} %.`;
  }
  if (unit.valve_open) return "The nitrogen valve is open.";
  return unit.entry_safe ? NO_FRESH_WORD : "The unit has not confirmed that its air is safe.";
}

export function entryBanner() {
  const verdict = h("strong", { role: "status" });
  const why = h("span");
  const node = h("section", { class: "entry-banner", "aria-label": "Entry" }, verdict, why);
  const draw = (unit) => {
    node.dataset.entry = entryKind(unit);
    fill(verdict, icon(unit.safe ? "calm" : "barred"), entryWords(unit));
    fill(why, reason(unit).replaceAll(" %", "\u00a0%"));
  };
  return { node, draw };
}
