// What the fleet and unit pages both say about a unit.

import { age, words } from "./lib/format.js";

const CONTACTS = {
  unconfirmed: "Waiting for a report",
  silent: "Silent",
  offline: "Offline",
  unreadable: "Unreadable report",
  no_broker: "No contact",
  no_server: "No contact",
};
const STATES = new Map([
  ["stopped", "Stopped"],
  ["warning", "Sounding the warning"],
  ["pulldown", "Pulling down"],
  ["holding", "Holding"],
]);
const NITROGEN_ALARMS = ["tank_empty", "tank_low", "ln2_short"];
const AIR_ALARMS = ["temp_high", "temp_low", "open_loop"];

/** The unit as it stands now, given how long ago the server spoke of it. */
export function asOfNow(unit, poll) {
  const contact = poll.lost ? "no_server" : unit.contact;
  const live = contact === "live";
  return {
    ...unit,
    contact,
    live,
    age_s: unit.age_s == null ? null : unit.age_s + poll.ageS,
    safe: live && unit.safe_for_s > poll.ageS,
    group: live || unit.group === "critical" ? unit.group : "lost",
  };
}

export const stateName = (unit) => STATES.get(unit.state) ?? unit.state;
export const contactName = (unit) => CONTACTS[unit.contact];
export const cargoName = (unit) => words(unit.cargo);
export const dataAge = (unit) => age(unit.age_s);
export const entryWords = (unit) => (unit.safe ? "Safe to enter" : "Do not enter");

/** A shut, cooling box is deadly but in order. Red is kept for one that someone could walk into. */
export function entryKind(unit) {
  if (unit.safe) return "safe";
  return unit.door_closed === false || unit.estop ? "exposed" : "barred";
}

export function alarmTone(alarm) {
  if (!alarm?.active) return "calm";
  return alarm.priority === "high" ? "critical" : "warning";
}

/** A reading keeps some colour while its alarm is only shelved or suppressed. */
export function toneOf(unit, codes) {
  const alarm = unit.alarms.find(({ code, state }) => codes.includes(code) && state !== "cleared");
  return alarm && !alarm.active ? "warning" : alarmTone(alarm);
}

export const airTone = (unit) => toneOf(unit, AIR_ALARMS);
export const nitrogenTone = (unit) => toneOf(unit, NITROGEN_ALARMS);
