import { get } from "../lib/api.js";
import { card, fill, h, heading, icon } from "../lib/dom.js";
import { moment, temperature, zoneName } from "../lib/format.js";

const REFRESH_MS = 1500;
const FIRST_EVENTS = 8;
const MAX_EVENTS = 1000;

function eventLine({ utc_s, text, tone, setpoint_c }) {
  const setpoint = setpoint_c == null ? "" : `, setpoint ${temperature(setpoint_c)}`;
  return h("li", {}, h("time", {}, moment(utc_s)),
    h("span", { class: "toned", "data-tone": tone }, text + setpoint));
}

function reportLinks(unitPath) {
  const choice = h("select", { "aria-label": "Trip", change: () => point() });
  const links = Object.entries({ html: "Trip report", csv: "CSV" }).map(([form, label]) => (
    h("a", { class: "button", download: true, "data-form": form }, icon("download"), label)));
  const node = h("div", { class: "buttons", hidden: true }, choice, links);
  function point() {
    for (const link of links) link.href = `${unitPath}/report?form=${link.dataset.form}&${choice.value}`;
  }
  function draw(trips) {
    fill(choice, trips.map(({ store, number, last_utc_s }, index) => h("option",
      { value: `store=${store}&trip=${number}` },
      `Trip ${number}, ${index ? `to ${moment(last_utc_s).slice(0, 10)}` : "the latest"}`)));
    choice.hidden = trips.length < 2;
    node.hidden = trips.length === 0;
    point();
  }
  return { node, draw };
}

export function logPanel(unitPath) {
  let count = FIRST_EVENTS;
  let log = { events: [], trips: [] };
  const list = h("ol", { class: "events", tabindex: 0, "aria-label": "Events" });
  const note = h("span", { class: "soft" });
  const reports = reportLinks(unitPath);
  const showMore = () => {
    count = Math.min(5 * count, MAX_EVENTS);
    refresh();
  };
  const more = h("button", { click: showMore, hidden: true }, "Show older");

  function draw() {
    fill(list, log.events.map(eventLine));
    fill(note, log.events.length ? `Times are in ${zoneName()}.` : "No events have been recorded.");
    more.hidden = log.events.length < count || count === MAX_EVENTS;
    reports.draw(log.trips);
  }

  async function refresh() {
    log = await get(`${unitPath}/log?count=${count}`).catch(() => log);
    draw();
  }

  refresh();
  const timer = setInterval(refresh, REFRESH_MS);
  const node = card("log", "Event log",
    heading("Event log", reports.node), list, h("footer", {}, note, more));
  return { node, draw, close: () => clearInterval(timer) };
}
