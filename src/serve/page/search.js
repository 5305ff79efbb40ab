// The search view: a count as you type, and the hits under it.

import * as address from "./address.js";
import { get } from "./api.js";
import * as documents from "./documents.js";
import { byId, element, fill, setValue } from "./dom.js";
import { counted, noun, number, size } from "./format.js";
import { CONTEXT_BYTES, HitList, fromHit, fromLine } from "./hits.js";
import * as neighbours from "./neighbours.js";
import { empty, note, tally } from "./rows.js";
import { Task, moreButton, pause } from "./task.js";
import { bytesOf } from "./text.js";

/** @import { Options } from "./api.js" */

const PAGE_ROWS = 40;
const DEFAULT_WITHIN = "edits-1";

/** @param {string} text */
const code = (text) => element("code", {}, text);

const MODES = {
  exact: {
    delay: 50,
    advice: () => ["Type a word, a phrase, or any piece of one. Every occurrence is counted as you go."],
    otherwise: "Case, spaces and line breaks all count here. Try Ignore case or Approximate.",
  },
  "ignore-case": {
    delay: 80,
    advice: () => ["Capitals make no difference, in any script: ", code("école"), " finds ", code("ÉCOLE"), "."],
    otherwise: "Spaces and line breaks count. Try a shorter piece, or Approximate.",
  },
  regex: {
    delay: 200,
    advice: () => ["Finds lines, in ripgrep’s syntax: ", code("colou?r"), ", ", code("\\b\\d{4}\\b"), ", ", code("(?i)^todo"), "."],
    otherwise: "A regex matches within one line. Start it with (?i) to ignore case.",
  },
  approximate: {
    delay: 200,
    advice: () => ["Finds misspellings and variants. A mismatch changes one byte; an edit may also add or drop one."],
    otherwise: "Try allowing more edits, or a shorter piece.",
  },
};

/**
 * @typedef {object} Query
 * @property {keyof typeof MODES} mode
 * @property {Options & { q: string }} options
 * @property {string} also If not empty, the documents that hold this too are listed, not the hits.
 */

const field = byId("q", HTMLInputElement);
const alsoField = byId("also", HTMLInputElement);
const within = byId("within", HTMLSelectElement);
const radios = [...byId("modes", HTMLElement).querySelectorAll("input")];
const figure = byId("search-tally", HTMLElement);
const results = byId("search-results", HTMLElement);
const counting = new Task(figure);
const listing = new Task(results);

/** @param {URLSearchParams} state */
export function show(state) {
  const asked = state.get("mode") ?? "";
  const mode = Object.hasOwn(MODES, asked) ? /** @type {Query["mode"]} */ (asked) : "exact";
  const q = state.get("q") ?? "";
  setValue(field, q);
  for (const radio of radios) radio.checked = radio.value === mode;
  within.value = state.get("within") ?? "";
  within.value ||= DEFAULT_WITHIN;
  byId("within-option", HTMLElement).hidden = mode !== "approximate";

  const [kind = "", most] = within.value.split("-");
  const flags = { exact: {}, "ignore-case": { ignore_case: true }, regex: {}, approximate: { [kind]: most } }[mode];
  const isLiteral = mode === "exact" || mode === "ignore-case";
  setValue(alsoField, state.get("also") ?? "");
  byId("also-option", HTMLElement).hidden = !isLiteral;
  const also = isLiteral ? alsoField.value : "";
  search({ mode, options: { q, ...flags }, also });

  documents.clearCount();
  if (isLiteral && q !== "") documents.showCount({ q, ignore_case: mode === "ignore-case" });
  // The charts are of the whole collection, so they would mislead beside a narrowed list.
  if (mode === "exact" && q !== "" && also === "") neighbours.show(q, state);
  else neighbours.hide();
}

export function leave() {
  counting.cancel();
  listing.cancel();
  documents.clearCount();
  neighbours.leave();
}

export function focus() {
  field.focus();
}

export function selectQuery() {
  field.focus();
  field.select();
}

/** @param {Query} query */
function search(query) {
  listing.run(async (signal) => {
    counting.cancel();
    if (query.options.q === "") {
      fill(figure);
      return welcome(query, signal);
    }
    if (bytesOf(query.options.q).length <= Number(query.options.edits ?? query.options.mismatches ?? 0)) {
      fill(figure);
      return fill(results, empty("Keep typing", "With that many differences allowed, this would match everywhere."));
    }
    counting.run((signal) => count(query, signal));
    try {
      await list(query, signal);
    } catch (error) {
      if (!signal.aborted) {
        counting.cancel();
        fill(figure);
      }
      throw error;
    }
  });
}

/**
 * @param {Query} query
 * @param {AbortSignal} signal
 */
async function welcome({ mode }, signal) {
  const info = await get("info", {}, signal);
  const title = `${counted(info.documents, "document")}, ${size(info.text_bytes)} of text`;
  fill(results, empty(title, ...MODES[mode].advice()));
}

/**
 * @param {Query} query
 * @param {AbortSignal} signal
 */
async function count({ mode, options }, signal) {
  if (mode !== "exact") await pause(MODES[mode].delay, signal);
  const isRegex = mode === "regex";
  const asked = isRegex ? get("grep", { ...options, count: true, limit: 1 }, signal) : get("count", options, signal);
  const answer = await asked.catch(() => null);
  signal.throwIfAborted();
  // If the query is at fault, the list says so. Otherwise the first lines are of use without a total.
  if (answer?.count === undefined) return fill(figure, results.querySelector(".hit") && "Counting them all did not finish.");
  const meaning = isRegex ? noun(answer.count, "matching line") : noun(answer.count, "match", "matches");
  const [amount, unit, time] = tally(number(answer.count), meaning, answer.milliseconds);
  unit?.append(documents.figure);
  fill(figure, amount, unit, time);
}

/**
 * @param {Query} query
 * @param {string | null} cursor
 * @param {AbortSignal} signal
 */
async function page({ mode, options }, cursor, signal) {
  if (mode === "regex") {
    const { lines, next } = await get("grep", { ...options, limit: PAGE_ROWS, cursor }, signal);
    return { excerpts: lines.map(fromLine), ordered: true, next };
  }
  const { hits, ordered, next } = await get("locate", { ...options, context: CONTEXT_BYTES, limit: PAGE_ROWS, cursor }, signal);
  return { excerpts: hits.map(fromHit), ordered, next };
}

/**
 * @param {Query} query
 * @param {AbortSignal} signal
 */
async function list(query, signal) {
  if (query.also !== "") {
    const wanted = { q: query.options.q, ignore_case: query.mode === "ignore-case" };
    const parts = await documents.narrowed(wanted, query.also, signal, () => search(query));
    return fill(results, ...parts);
  }
  await pause(MODES[query.mode].delay, signal);
  const { excerpts, ordered, next } = await page(query, null, signal);
  if (excerpts.length === 0) return fill(results, empty("Nothing found", MODES[query.mode].otherwise));
  const hits = new HitList();
  hits.add(excerpts);
  /** @param {string} cursor */
  const load = async (cursor) => {
    const { excerpts, next } = await page(query, cursor, signal);
    hits.add(excerpts)?.focus({ preventScroll: true });
    return next;
  };
  const sampled = !ordered && note("With this many, each page is a sample from across the collection.");
  const overlapping = "edits" in query.options && note("Each starting place counts, so one passage may count more than once.");
  fill(results, sampled || overlapping, hits.element, moreButton(next, load, () => search(query)));
}

field.addEventListener("input", () => address.type({ q: field.value }));
alsoField.addEventListener("input", () => address.type({ also: alsoField.value }));
within.addEventListener("change", () => address.choose({ within: within.value }));
for (const radio of radios) {
  radio.addEventListener("change", () => address.choose({ mode: radio.value === "exact" ? "" : radio.value }));
}
// A form with two text fields and no button is not submitted by Enter.
byId("search-form", HTMLFormElement).addEventListener("keydown", (event) => {
  if (event.key !== "Enter" || event.isComposing || event.target === within) return;
  event.preventDefault();
  address.choose({});
});

byId("search", HTMLElement).addEventListener("keydown", (event) => {
  const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  const stops = /** @type {HTMLElement[]} */ ([field, ...results.querySelectorAll("a, .more:not([hidden]) button")]);
  const place = stops.findIndex((stop) => stop === event.target);
  if (step === undefined || place < 0 || event.isComposing) return;
  event.preventDefault();
  stops[place + step]?.focus();
});
