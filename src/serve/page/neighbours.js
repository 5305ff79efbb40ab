// What most often precedes and follows a search's pattern, as two charts. A bar extends the search.

import { get } from "./api.js";
import { byId, element, fill } from "./dom.js";
import { percent } from "./format.js";
import { chart } from "./rows.js";
import { Task, pause } from "./task.js";
import { visible } from "./text.js";

/** @import { NextString } from "./api.js" */

const DELAY_MILLISECONDS = 200;
const BARS = 5;
/** About a word, and the space beside it. */
const CHARACTERS = 6;

const box = byId("search-neighbours", HTMLElement);
const task = new Task(box);

/**
 * @param {string} q
 * @param {URLSearchParams} state What a bar's link keeps, besides its longer pattern.
 */
export function show(q, state) {
  task.run(async (signal) => {
    await pause(DELAY_MILLISECONDS, signal);
    /** @param {boolean} before */
    const ask = (before) => get("next", { q, before, length: CHARACTERS, top: BARS }, signal);
    // The hits are of use without the charts, and their list reports a fault in the pattern.
    const answers = await Promise.all([ask(true), ask(false)]).catch(() => null);
    signal.throwIfAborted();
    if (!answers || answers[0].total === 0) return fill(box);
    const [before, after] = answers;
    /** @param {string} longer */
    const link = (longer) => {
      const target = new URLSearchParams(state);
      target.set("q", longer);
      return element("a", { href: `?${target}` });
    };
    fill(
      box,
      side("Before", before.strings, "the start", (text) => link(text + q)),
      side("After", after.strings, "the end", (text) => link(q + text)),
    );
  });
}

export function hide() {
  task.cancel();
  fill(box);
}

export function leave() {
  task.cancel();
}

/**
 * @param {string} title
 * @param {NextString[]} strings
 * @param {string} edge What stands for no text at all.
 * @param {(text: string) => HTMLElement} linkWith
 */
function side(title, strings, edge, linkWith) {
  const bars = strings.map(({ text, text_base64, count, share }) => {
    // The search box holds neither a line break nor bytes that are not UTF-8.
    const canBeTyped = text !== "" && text_base64 === undefined && !/[\r\n]/.test(text);
    const spelled = visible(text).replaceAll(" ", "␣").replaceAll("\n", "↵").replaceAll("\t", "⇥");
    const label = spelled || element("i", {}, edge);
    const link = canBeTyped ? linkWith(text) : undefined;
    return { label, amount: count, value: percent(share), link };
  });
  const card = chart(bars);
  card.prepend(element("h2", {}, title));
  return Object.assign(card, { role: "group", ariaLabel: title });
}
