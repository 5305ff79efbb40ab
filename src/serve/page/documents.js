// The documents that hold a search's pattern: their number, and those that hold a second one too.

import { post } from "./api.js";
import { element, fill } from "./dom.js";
import { counted, number } from "./format.js";
import { documentLink, empty, meta, name, note } from "./rows.js";
import { Task, moreButton, pause } from "./task.js";
import { visible } from "./text.js";

/** @typedef {{ q: string, ignore_case: boolean }} Wanted */

/** Counting documents locates hits, so it waits for a pause in typing. */
const DELAY_MILLISECONDS = 200;
const PAGE_ROWS = 40;

/** It stands beside the count of matches. */
export const figure = element("span", { id: "search-documents" });
const counting = new Task(figure);

/** @param {Wanted} wanted */
export function showCount({ q, ignore_case }) {
  counting.run(async (signal) => {
    await pause(DELAY_MILLISECONDS, signal);
    const asked = post("docs", { patterns: [q], ignore_case, count: true }, signal);
    // The matches are of use without this number, so its failure is not shown.
    const answer = await asked.catch(() => null);
    signal.throwIfAborted();
    if (answer?.count) fill(figure, ` across ${counted(answer.count, "document")}`);
  });
}

export function clearCount() {
  counting.cancel();
  fill(figure);
}

/**
 * The elements that list the documents with both patterns.
 * @param {Wanted} wanted
 * @param {string} also
 * @param {AbortSignal} signal
 * @param {() => void} restart
 */
export async function narrowed({ q, ignore_case }, also, signal, restart) {
  await pause(DELAY_MILLISECONDS, signal);
  const question = { patterns: [q, also], ignore_case };
  const card = element("div", { className: "card rows documents" });
  /** @param {string | null} cursor */
  const load = async (cursor) => {
    const page = await post("docs", { ...question, limit: PAGE_ROWS, cursor }, signal);
    for (const source of page.documents) {
      const hits = element("span", { className: "value" }, counted(source.hits, "hit"));
      card.append(documentLink(source, null, "row", name(source), meta(source), hits));
    }
    return page.next;
  };
  const next = await load(null);
  const shown = card.childElementCount;
  if (shown === 0) return [empty("Nothing found", "No document holds both strings.")];

  /** @param {string} amount */
  const summary = (amount) => `With both “${visible(q)}” and “${visible(also)}”: ${amount}`;
  const first = next === null ? counted(shown, "document") : `over ${number(shown)} documents`;
  const heading = Object.assign(note(summary(first)), { role: "status" });
  if (next !== null) {
    post("docs", { ...question, count: true }, signal).then(
      ({ count = 0 }) => fill(heading, summary(counted(count, "document"))),
      // "Over 40" stays true.
      () => {},
    );
  }
  return [heading, card, moreButton(next, load, restart)];
}
