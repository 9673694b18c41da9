import { post } from "../lib/api.js";
import { fill, h } from "../lib/dom.js";
import { moment } from "../lib/format.js";

function outcome({ ok, reason }) {
  if (ok) return ["calm", "accepted"];
  if (ok === false) return ["critical", `refused: ${reason ?? "no reason given"}`];
  return ["warning", `no answer: ${reason ?? "the reply was unreadable"}. It may or may not have run`];
}

/** Sends orders to a unit, and shows in `node` what came of the last one. */
export function orderDesk(unitPath) {
  const node = h("p", { class: "answer toned", role: "status" });
  let latest = null;
  async function send(name, order) {
    latest = order;
    node.dataset.tone = "calm";
    fill(node, `${name}: waiting for the unit…`);
    const reply = await post(`${unitPath}/commands`, order);
    if (latest === order) {
      const [tone, text] = outcome(reply);
      node.dataset.tone = tone;
      fill(node, `${moment(Date.now() / 1000).slice(11)} · ${name} ${text}`);
    }
    return reply.ok;
  }
  return { node, send };
}
