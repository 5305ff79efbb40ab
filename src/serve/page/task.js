// Fills one part of the page. Starting again abandons the work before, so the newest question always wins.

import { ApiError } from "./api.js";
import { element, fill } from "./dom.js";

export class Task {
  #controller = new AbortController();
  #part;
  #errors;

  /**
   * @param {HTMLElement} part Is marked busy while the task runs.
   * @param {HTMLElement} errors Shows a failure in place of what it held.
   */
  constructor(part, errors = part) {
    this.#part = part;
    this.#errors = errors;
  }

  cancel() {
    this.#controller.abort();
    this.#part.ariaBusy = "false";
  }

  /** @param {(signal: AbortSignal) => Promise<void>} work */
  async run(work) {
    this.cancel();
    const { signal } = (this.#controller = new AbortController());
    this.#part.ariaBusy = "true";
    try {
      await work(signal);
    } catch (error) {
      if (!signal.aborted) fill(this.#errors, failure(error, () => this.run(work)));
    }
    if (!signal.aborted) this.#part.ariaBusy = "false";
  }
}

/**
 * @param {unknown} error
 * @param {() => void} retry
 */
export function failure(error, retry) {
  const message = error instanceof Error ? error.message : String(error);
  const isLasting = error instanceof ApiError && [400, 404, 413, 414].includes(error.status);
  return element(
    "p",
    { className: "error", role: "alert" },
    message.charAt(0).toUpperCase() + message.slice(1),
    !isLasting && element("button", { onclick: retry }, "Try again"),
  );
}

/**
 * Lets typing go on for a moment before a costly question is sent.
 * @param {number} milliseconds
 * @param {AbortSignal} signal
 */
export async function pause(milliseconds, signal) {
  await new Promise((resolve) => setTimeout(resolve, milliseconds));
  signal.throwIfAborted();
}

/**
 * A button that loads page after page, and goes away after the last.
 * @param {string | null} cursor
 * @param {(cursor: string) => Promise<string | null>} load Shows a page, and gives the cursor of the next.
 * @param {() => void} restart For when the cursor's index is gone.
 */
export function moreButton(cursor, load, restart) {
  const button = element("button", {}, "Show more");
  const box = element("div", { className: "more", hidden: cursor === null }, button);
  button.onclick = async () => {
    if (cursor === null || box.ariaBusy === "true") return;
    box.ariaBusy = "true";
    try {
      cursor = await load(cursor);
      box.hidden = cursor === null;
      if (!button.isConnected) fill(box, button);
    } catch (error) {
      const isExpired = error instanceof ApiError && error.status === 410;
      const cause = isExpired ? new Error("The collection has changed since these results were found.") : error;
      fill(box, failure(cause, isExpired ? restart : () => button.click()));
    }
    box.ariaBusy = "false";
  };
  return box;
}
