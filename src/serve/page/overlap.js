// The overlap view: which stretches of a pasted text occur in the collection, and where.

import * as address from "./address.js";
import { post } from "./api.js";
import { byId, element, fill, setValue } from "./dom.js";
import { counted, number, percent } from "./format.js";
import { chart, documentLink, empty, meter, name, note, tally } from "./rows.js";
import { Task, pause } from "./task.js";
import { bytesOf, highlighted, visible } from "./text.js";

/** @import { Overlap } from "./api.js" */

const PAGE_ROWS = 1000;
const MAX_STRETCHES = 10_000;
const MAX_SOURCES = 10;

const field = byId("text", HTMLTextAreaElement);
const least = byId("min", HTMLInputElement);
const results = byId("overlap-results", HTMLElement);
const task = new Task(results);

/** @param {URLSearchParams} state */
export function show(state) {
  setValue(field, state.get("text") ?? "");
  setValue(least, state.get("min") ?? "");
  const min_length = Math.max(1, Math.round(Number(least.value || least.placeholder)));
  task.run((signal) => compare(field.value.toWellFormed(), min_length, signal));
}

export function leave() {
  task.cancel();
}

export function focus() {
  field.focus();
}

/**
 * @param {string} text
 * @param {number} min_length
 * @param {AbortSignal} signal
 */
async function compare(text, min_length, signal) {
  if (text === "") {
    const advice = "Every stretch that also occurs in the collection is highlighted, and leads to its source.";
    return fill(results, empty("Paste an essay, an answer or a sequence", advice));
  }
  await pause(150, signal);
  const request = { text, min_length, limit: PAGE_ROWS };
  const whole = await post("overlap", request, signal);
  const { overlaps } = whole;
  for (let cursor = whole.next; cursor !== null && overlaps.length < MAX_STRETCHES; ) {
    const page = await post("overlap", { ...request, cursor }, signal);
    overlaps.push(...page.overlaps);
    cursor = page.next;
  }

  const meaning = `covered: ${number(whole.covered_bytes)} of ${counted(whole.total_bytes, "byte")}`;
  const figure = element("div", { className: "tally", role: "status" }, ...tally(percent(whole.share), meaning, whole.milliseconds));
  if (overlaps.length === 0) {
    return fill(results, figure, empty("Nothing in common", `No stretch of ${counted(min_length, "byte")} occurs in the collection.`));
  }
  fill(
    results,
    figure,
    meter(whole.share),
    element("div", { className: "card marked" }, highlighted(bytesOf(text), overlaps, linked)),
    overlaps.length < whole.count && note(`Only the first ${number(overlaps.length)} of ${number(whole.count)} stretches are marked.`),
    element("h2", {}, "Main sources"),
    sources(overlaps),
  );
}

/**
 * @param {Overlap} overlap
 * @param {Node} [content]
 */
function linkTo(overlap, content) {
  return documentLink(overlap, { start: overlap.offset, length: overlap.length }, "", content);
}

/**
 * @param {HTMLElement} mark
 * @param {Overlap} overlap
 */
function linked(mark, overlap) {
  const elsewhere = overlap.count > 1 ? `, and in ${counted(overlap.count - 1, "other place")}` : "";
  const title = `${counted(overlap.length, "byte")} in ${visible(overlap.name)}${elsewhere}`;
  return Object.assign(linkTo(overlap, mark), { title });
}

/**
 * The documents by how much of the text they cover. Each leads to its longest stretch.
 * @param {Overlap[]} overlaps
 */
function sources(overlaps) {
  /** @type {Map<number, { longest: Overlap, amount: number, reached: number }>} */
  const byDocument = new Map();
  for (const overlap of overlaps) {
    const { longest, amount, reached } = byDocument.get(overlap.document) ?? { longest: overlap, amount: 0, reached: 0 };
    const end = overlap.start + overlap.length;
    byDocument.set(overlap.document, {
      longest: overlap.length > longest.length ? overlap : longest,
      amount: amount + end - Math.max(reached, overlap.start),
      reached: end,
    });
  }
  const largest = [...byDocument.values()].sort((one, other) => other.amount - one.amount).slice(0, MAX_SOURCES);
  return chart(largest.map(({ longest, amount }) => ({ label: name(longest), amount, value: counted(amount, "byte"), link: linkTo(longest) })));
}

field.addEventListener("input", () => address.type({ text: field.value }));
least.addEventListener("input", () => address.type({ min: least.value }));
