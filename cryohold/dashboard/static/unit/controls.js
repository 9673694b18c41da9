import { card, fill, h, heading } from "../lib/dom.js";
import { degreeSign, fromScale, toScale } from "../lib/format.js";
import { orderDesk } from "./orders.js";

/** `open(token)` asks; `confirmed(token)` is called with that same token, however long it took. */
function startDialog(confirmed) {
  let token = null;
  const empty = h("input", { type: "checkbox", change: () => (go.disabled = !empty.checked) });
  const go = h("button", { class: "primary" }, "Start cooling");
  const node = h("dialog", { "aria-labelledby": "start-question" },
    h("form", { method: "dialog", submit: () => confirmed(token) },
      h("h2", { id: "start-question" }, "Is the box empty of people?"),
      h("p", {}, "After the warning sounds, nitrogen fills the box. Anyone inside would die."),
      h("label", {}, empty, "Nobody is inside, and the doors are shut."),
      h("div", { class: "buttons" },
        h("button", { type: "button", click: () => node.close() }, "Cancel"), go)));
  const open = (tokenNow) => {
    token = tokenNow;
    empty.checked = false;
    go.disabled = true;
    node.showModal();
  };
  return { node, open };
}

export function runControls(unitPath) {
  const desk = orderDesk(unitPath);
  const dialog = startDialog((token) => desk.send("Start", { command: "start", token }));
  const start = h("button", { class: "primary", disabled: true }, "Start…");
  // Never disabled: a stop is always worth trying.
  const stop = h("button", { click: () => desk.send("Stop", { command: "stop" }) }, "Stop cooling");
  const node = h("div", { class: "run" },
    h("div", { class: "buttons" }, start, stop), desk.node, dialog.node);
  const draw = (unit) => {
    start.disabled = !unit.live || unit.state !== "stopped";
    start.onclick = () => dialog.open(unit.start_token);
  };
  return { node, draw };
}

function setting(desk, { name, command, field, action = "Set", value }) {
  const label = h("span");
  const submit = async (event) => {
    event.preventDefault();
    if (await desk.send(name, { command, value: value(field) })) event.target.reset();
  };
  const node = h("form", { class: "setting", submit }, h("label", {}, label, field),
    h("button", { "aria-label": `${action} ${name.toLowerCase()}` }, action));
  return { node, label, field };
}

const numberField = (limits) => h("input", { type: "number", step: "any", ...limits });
const optional = (field) => (field.value === "" ? null : field.valueAsNumber);

export function settingsPanel(unitPath) {
  const desk = orderDesk(unitPath);
  const setpoint = setting(desk, {
    name: "Setpoint", command: "setpoint", field: numberField({ required: true }),
    value: (field) => Math.round(100 * fromScale(field.valueAsNumber)) / 100,
  });
  const modes = ["normal", "economy"].map((mode) => h("option", {}, mode));
  const mode = setting(desk, {
    name: "Mode", command: "mode", field: h("select", {}, modes), value: (field) => field.value,
  });
  const eta = setting(desk, { name: "ETA", command: "eta", field: numberField({ min: 0 }), value: optional });
  const refill = setting(desk, {
    name: "Refill", command: "refill", action: "Record", value: optional,
    field: numberField({ min: 0, required: true }),
  });
  fill(mode.label, "Mode");
  fill(eta.label, "Hours to arrival (empty clears it)");
  fill(refill.label, "Nitrogen after a refill, kg");

  const draw = (unit) => {
    const unitOfSetpoint = `Setpoint, ${degreeSign()}`;
    // A figure typed in one scale must not be sent in the other.
    if (setpoint.label.textContent !== unitOfSetpoint) setpoint.node.reset();
    fill(setpoint.label, unitOfSetpoint);
    setpoint.field.placeholder = toScale(unit.setpoint_c)?.toFixed(1) ?? "";
    eta.field.placeholder = unit.eta_h?.toFixed(0) ?? "";
    refill.field.placeholder = unit.charge_kg?.toFixed(0) ?? "";
    for (const option of modes) option.toggleAttribute("selected", option.value === unit.mode);
  };
  const forms = [setpoint, mode, eta, refill].map((each) => each.node);
  return { node: card("settings", "Settings", heading("Settings"), forms, desk.node), draw };
}
