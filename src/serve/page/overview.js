// The overview: the collection's figures, the parts of its index, and its documents.

import { get } from "./api.js";
import { byId, element, fill } from "./dom.js";
import { counted, noun, number, percent, size } from "./format.js";
import { chart, documentLink, meta, name, note } from "./rows.js";
import { Task, moreButton } from "./task.js";

/** @import { Gets, Info } from "./api.js" */

const PAGE_ROWS = 50;

const results = byId("overview-results", HTMLElement);
const task = new Task(results);

export function show() {
  task.run(draw);
}

export function leave() {
  task.cancel();
}

/** @param {AbortSignal} signal */
async function draw(signal) {
  const [info, first] = await Promise.all([get("info", {}, signal), get("list", { limit: PAGE_ROWS }, signal)]);
  const parts = info.parts.filter(({ bytes }) => bytes > 0).sort((one, other) => other.bytes - one.bytes);
  const documents = element("div", { className: "card rows documents" }, ...rows(first));
  /** @param {string} cursor */
  const load = async (cursor) => {
    const page = await get("list", { limit: PAGE_ROWS, cursor }, signal);
    const added = rows(page);
    documents.append(...added);
    added[0]?.focus({ preventScroll: true });
    return page.next;
  };
  const layout = `${counted(info.shards, "shard")} in ${counted(info.files, "file")}`;
  const api = element("a", { href: "openapi.json" }, "API description");
  fill(
    results,
    figures(info),
    element("h2", {}, "Parts of the index"),
    chart(parts.map(({ name, bytes }) => ({ label: name, amount: bytes, value: size(bytes) }))),
    note(`${layout} · format ${info.format_version} · ${info.kernel} kernel · `, api),
    info.documents > 0 && element("h2", {}, "Documents"),
    info.documents > 0 && documents,
    moreButton(first.next, load, show),
  );
}

/** @param {Info} info */
function figures({ documents, text_bytes, index_bytes, runs }) {
  // The index of a tiny text is all fixed costs, and its share would say nothing.
  const share = index_bytes < 10 * text_bytes ? `, ${percent(index_bytes / text_bytes)} of the text` : "";
  const cards = [
    [number(documents), noun(documents, "document")],
    [size(text_bytes), "of text"],
    [size(index_bytes), `of index${share}`],
    [(text_bytes / Math.max(runs, 1)).toFixed(1), "bytes a run"],
  ].map(([figure, meaning]) => element("div", { className: "card" }, element("strong", {}, figure), ` ${meaning}`));
  return element("div", { className: "figures" }, ...cards);
}

/** @param {Gets["list"]} page */
function rows({ documents }) {
  return documents.map((source) =>
    documentLink(source, null, "row", name(source), meta(source), element("span", { className: "value" }, size(source.length))),
  );
}
