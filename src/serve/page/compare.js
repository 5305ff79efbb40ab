// The compare view: the counts of several phrases, as bars.

import * as address from "./address.js";
import { post } from "./api.js";
import { byId, element, fill, setValue } from "./dom.js";
import { counted, duration, number } from "./format.js";
import { chart, empty, note } from "./rows.js";
import { Task, pause } from "./task.js";
import { visible } from "./text.js";

const field = byId("phrases", HTMLTextAreaElement);
const ignoreCase = byId("compare-case", HTMLInputElement);
const results = byId("compare-results", HTMLElement);
const task = new Task(results);

/** @param {URLSearchParams} state */
export function show(state) {
  setValue(field, state.get("phrases") ?? "");
  ignoreCase.checked = state.get("mode") === "ignore-case";
  const patterns = field.value.toWellFormed().split("\n").filter((phrase) => phrase !== "");
  task.run((signal) => compare(patterns, ignoreCase.checked, signal));
}

export function leave() {
  task.cancel();
}

export function focus() {
  field.focus();
}

/**
 * @param {string[]} patterns
 * @param {boolean} ignore_case
 * @param {AbortSignal} signal
 */
async function compare(patterns, ignore_case, signal) {
  if (patterns.length === 0) {
    return fill(results, empty("Type a few phrases", "Each gets a bar as long as its count. Click one to see its hits."));
  }
  await pause(40, signal);
  const { counts, milliseconds } = await post("count", { patterns, ignore_case }, signal);
  const bars = patterns.map((q, place) => {
    const amount = counts[place] ?? 0;
    const link = element("a", { href: `?${new URLSearchParams({ q, ...(ignore_case && { mode: "ignore-case" }) })}` });
    return { label: visible(q), amount, value: number(amount), link };
  });
  const summary = note(`${counted(patterns.length, "phrase")} counted in ${duration(milliseconds)}`);
  fill(results, chart(bars), Object.assign(summary, { role: "status" }));
}

field.addEventListener("input", () => address.type({ phrases: field.value }));
ignoreCase.addEventListener("change", () => address.choose({ mode: ignoreCase.checked ? "ignore-case" : "" }));
