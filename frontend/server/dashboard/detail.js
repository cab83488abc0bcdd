// One violation, with its evidence and the edits that would clear it.

import { json, Problem, shorten } from "./api.js";
import { count, counted, make, part, the } from "./dom.js";
import { tryChange } from "./dry-run.js";

/** @typedef {import("./api.js").Violation} Violation */
/** @typedef {{patch: string, placeholder: boolean, raises: number, clears: number}} Edit */
/** @typedef {{triple: string, rule: string, source: string, from: string[]}} Step */

const dialog = the("detail", HTMLDialogElement);
const body = part("detail-body");
/** The violation on show, while it is open. @type {Violation | undefined} */
let shown;

dialog.addEventListener("click", ({ target, offsetX, offsetY }) => {
  const isOutside = offsetX < 0 || offsetY < 0 || offsetX > dialog.offsetWidth || offsetY > dialog.offsetHeight;
  if (target === dialog && isOutside) dialog.close();
});

/** @param {Violation} violation */
function facts({ constraint, source, kind, severity, focus, path, value, bindings, txn, time, id }) {
  const terms = { Focus: focus, Path: path, Value: value };
  const variables = Object.entries(bindings ?? {}).map(([name, term]) => [`?${name}`, term]);
  const rows = [
    ["Constraint", `${constraint} (${source})`],
    ["Kind", `${kind}, ${severity}`],
    ...[...Object.entries(terms), ...variables].map(([name, term]) => [name, term && shorten(term)]),
    ["Raised", time && `${new Date(time).toLocaleString()}, by txn ${count(txn ?? 0)}`],
    ["Id", id],
  ];
  return make("dl", "", ...rows.flatMap(([name, text]) => (name && text ? [make("dt", "", name), make("dd", "", text)] : [])));
}

/** @param {Edit} edit */
function suggestion({ patch, placeholder, raises, clears }) {
  const text = shorten(patch.trimEnd());
  const button = make("button", "", "Dry run");
  button.addEventListener("click", () => {
    dialog.close();
    tryChange(text);
  });
  const effect = `Clears ${counted(clears, "violation")} and raises ${raises ? count(raises) : "none"}.`;
  return make("div", "edit", make("pre", "", text), button, make("span", "note", placeholder ? "Put a real value in place of each _:your-value." : effect));
}

/** @param {Step} step */
function derivation({ triple, rule, source, from }) {
  return make("pre", "", [shorten(triple), `  by ${rule} (${source})`, ...from.map((premise) => `  from ${shorten(premise)}`)].join("\n"));
}

function markCleared() {
  shown = undefined;
  body.prepend(make("p", "cleared", "This violation has been cleared."));
}

/** @param {Violation} violation */
export async function openDetail(violation) {
  shown = violation;
  part("detail-title").textContent = violation.message.slice(0, 500);
  body.replaceChildren(facts(violation));
  dialog.showModal();
  try {
    /** @type {Violation & {triples: string[], derived?: Step[], complete: boolean, edits: Edit[], untried?: string[]}} */
    const detail = await json(`violations/${violation.id}`);
    if (shown !== violation) return;
    const none = (/** @type {string} */ text) => make("p", "note", text);
    body.replaceChildren(
      facts(detail),
      make("h3", "", detail.complete ? "The triples behind it" : "Some of the triples behind it"),
      detail.triples.length ? make("pre", "", shorten(detail.triples.join("\n"))) : none("None: it is about what is missing."),
      ...(detail.derived ? [make("h3", "", "What rules derived on the way"), ...detail.derived.map(derivation)] : []),
      make("h3", "", "Edits that would clear it"),
      ...(detail.edits.length ? detail.edits.map(suggestion) : [none("No small edit was found.")]),
      ...(detail.untried ? [make("h3", "", "Edits that reach too far to be tried"), make("pre", "", shorten(detail.untried.join("\n").trimEnd()))] : []),
    );
  } catch (error) {
    if (shown !== violation) return;
    if (error instanceof Problem && error.status === 404) markCleared();
    else body.append(make("p", "note", String(error)));
  }
}

/** Says so if the violation on show is no longer open. */
export async function refreshDetail() {
  const violation = shown;
  if (!violation || !dialog.open) return;
  const before = (BigInt(`0x${violation.id}`) - 1n).toString(16);
  const page = await json(`violations?limit=1&after=${before}`);
  if (shown === violation && page.items[0]?.id !== violation.id) markCleared();
}
