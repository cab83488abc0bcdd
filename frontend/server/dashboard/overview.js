// The figures and charts at the top.

import { json } from "./api.js";
import { Chart, spark } from "./chart.js";
import { count, counted, part, the } from "./dom.js";

/** @typedef {{time: number, txn: number, violations: number, lag_seconds: number}} Sample */

const chart = new Chart(the("open-chart", SVGSVGElement));
const spans = [...part("spans").querySelectorAll("button")];
let step = "1";

for (const span of spans) {
  span.addEventListener("click", () => {
    step = span.dataset.step ?? step;
    spans.forEach((other) => other.setAttribute("aria-pressed", String(other === span)));
    refreshOverview();
  });
}

/** @param {number} seconds */
function duration(seconds) {
  if (seconds < 1) return `${Math.round(seconds * 1000)} ms`;
  if (seconds < 120) return `${seconds.toFixed(1)} s`;
  if (seconds < 7200) return `${Math.round(seconds / 60)} min`;
  return seconds < 172800 ? `${Math.round(seconds / 3600)} hours` : `${Math.round(seconds / 86400)} days`;
}

/**
 * Transactions a second, each over the last three samples.
 * @param {Sample[]} samples
 */
function rates(samples) {
  return samples.slice(1).map(({ time, txn }, at) => {
    const before = samples[Math.max(0, at - 2)];
    return { time, value: ((txn - before.txn) * 1000) / Math.max(1000, time - before.time) };
  });
}

/** @returns {Promise<string>} Something that changes whenever the violations may have. */
export async function refreshOverview() {
  const [status, history] = await Promise.all([json("status"), json(`history?step=${step}`)]);
  /** @type {Sample[]} */
  const samples = history.items;
  const failing = status.webhooks?.find((/** @type {{error?: string}} */ webhook) => webhook.error);
  const warning = failing ? `The webhook at ${failing.url} fails: ${failing.error}` : status.feed?.warning;
  const [rate, feed] = [rates(samples), status.feed];
  const now = rate.at(-1)?.value ?? 0;
  const change = status.violations - samples[0].violations;
  const since = duration((samples[samples.length - 1].time - samples[0].time) / 1000);
  const texts = {
    "open": count(status.violations),
    "open-note": change ? `${count(Math.abs(change))} ${change > 0 ? "more" : "fewer"} than ${since} ago` : "",
    "rate": count(now < 10 ? Math.round(now * 10) / 10 : Math.round(now)),
    "lag": feed ? duration(feed.lag_seconds) : "–",
    "lag-note": feed ? `${feed.state}${feed.position ? `, at ${feed.position}` : ""}` : "no feed",
    "triples": count(status.triples),
    "triples-note": `triples at txn ${count(status.txn)}, ${status.durable ? "on disk" : "in memory only"}`,
    "alert": status.state_error ?? (feed?.error ? `The feed has stopped: ${feed.error}` : (warning ?? "")),
  };
  for (const [id, text] of Object.entries(texts)) {
    if (part(id).textContent !== text) part(id).textContent = text;
  }
  part("alert").hidden = !texts.alert;
  document.title = `${counted(status.violations, "violation")} · tripline`;
  chart.draw(samples.map(({ time, violations }) => ({ time, value: violations })));
  spark(the("rate-chart", SVGSVGElement), rate, 1.5 * now || 1);
  spark(the("lag-chart", SVGSVGElement), feed ? samples.map(({ time, lag_seconds }) => ({ time, value: lag_seconds })) : [], 0.1);
  return `${status.txn} ${status.violations} ${status.triples}`;
}
