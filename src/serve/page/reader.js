// Shows a document of any size around one place. Only the chunks near the window are held.

import * as address from "./address.js";
import { get } from "./api.js";
import { byId, element, fill } from "./dom.js";
import { percent, size } from "./format.js";
import { meta, name } from "./rows.js";
import { Task, failure } from "./task.js";
import { NEWLINE, boundary, bytesOf, highlighted } from "./text.js";

/** @import { Options } from "./api.js" */
/** @import { Span } from "./text.js" */
/** @typedef {{ number: number, start: number, end: number, block: HTMLElement }} Chunk */

const CHUNK_BYTES = 16_384;
/** How far a chunk runs on to reach the end of a line. */
const SLACK_BYTES = 4096;
/** In heights of the window: text is loaded this far beyond it, and dropped from that far. */
const [NEAR, FAR] = [2, 6];

const dialog = byId("reader", HTMLDialogElement);
const title = byId("reader-name", HTMLElement);
const details = byId("reader-meta", HTMLElement);
const pane = byId("reader-text", HTMLElement);
const errors = byId("reader-error", HTMLElement);
const place = byId("reader-place", HTMLElement);
const task = new Task(pane, errors);

/** One document, from the time that it is opened or jumped in. */
class Reading {
  /** @type {Chunk[]} */
  #chunks = [];
  #isLoading = true;
  #chosen;
  #span;
  #signal;
  length = 0;

  /**
   * @param {Options} chosen
   * @param {Span} span
   * @param {AbortSignal} signal
   */
  constructor(chosen, span, signal) {
    this.#chosen = chosen;
    this.#span = span;
    this.#signal = signal;
  }

  /** @param {number} offset */
  async open(offset) {
    const number = Math.floor(offset / CHUNK_BYTES);
    const { chunk, source } = await this.#load(number);
    this.#chosen = { ...this.#chosen, id: source.document };
    const beside = [number - 1, number + 1].filter((other) => other >= 0 && other * CHUNK_BYTES < this.length);
    const others = await Promise.all(beside.map(async (other) => (await this.#load(other)).chunk));
    this.#chunks = [chunk, ...others].sort((one, other) => one.number - other.number);
    fill(title, name(source));
    fill(details, meta(source));
    fill(pane, ...this.#chunks.map(({ block }) => block), this.length === 0 && "This document is empty.");

    const target = offset === this.#span.start && pane.querySelector("mark, .target");
    if (target instanceof HTMLElement) pane.scrollTop = target.offsetTop - pane.clientHeight / 3;
    else pane.scrollTop = offset === 0 ? 0 : pane.scrollHeight;
    this.#isLoading = false;
    await this.follow();
  }

  /** @param {number} number */
  async #load(number) {
    const offset = number * CHUNK_BYTES;
    const source = await get("extract", { ...this.#chosen, offset, length: CHUNK_BYTES + SLACK_BYTES }, this.#signal);
    this.length = source.document_length;
    const bytes = bytesOf(source.text, source.text_base64);
    const [start, end] = [number === 0 ? 0 : cutAfter(bytes, 0), cutAfter(bytes, CHUNK_BYTES)];
    const own = bytes.subarray(start, end);
    const span = { start: this.#span.start - offset - start, length: this.#span.length };
    const block = element("div", {}, highlighted(own, [span]));
    if (span.length === 0 && span.start >= 0 && span.start < own.length) {
      const cut = boundary(own, span.start, -1);
      const target = element("span", { className: "target" });
      fill(block, highlighted(own.subarray(0, cut), []), target, highlighted(own.subarray(cut), []));
    }
    return { chunk: { number, start: offset + start, end: offset + end, block }, source };
  }

  /** Loads what the window has come near, and drops what it has left far behind. */
  async follow() {
    this.#showPlace();
    if (this.#isLoading) return;
    this.#isLoading = true;
    try {
      while (await this.#grow()) this.#trim();
      this.#isLoading = false;
      this.#showPlace();
    } catch (error) {
      const retry = () => {
        fill(errors);
        this.#isLoading = false;
        this.follow();
      };
      if (!this.#signal.aborted) fill(errors, failure(error, retry));
    }
  }

  async #grow() {
    const [first, last] = [this.#chunks[0], this.#chunks.at(-1)];
    const near = NEAR * pane.clientHeight;
    if (last && last.end < this.length && pane.scrollHeight - pane.scrollTop - pane.clientHeight < near) {
      const { chunk } = await this.#load(last.number + 1);
      this.#chunks.push(chunk);
      pane.append(chunk.block);
    } else if (first && first.number > 0 && pane.scrollTop < near) {
      const { chunk } = await this.#load(first.number - 1);
      this.#chunks.unshift(chunk);
      keepingPlace(() => pane.prepend(chunk.block));
    } else {
      return false;
    }
    return true;
  }

  #trim() {
    const far = FAR * pane.clientHeight;
    while ((this.#chunks[1]?.block.offsetTop ?? Infinity) < pane.scrollTop - far) {
      keepingPlace(() => this.#chunks.shift()?.block.remove());
    }
    while ((this.#chunks.at(-1)?.block.offsetTop ?? 0) > pane.scrollTop + far) this.#chunks.pop()?.block.remove();
  }

  #showPlace() {
    const bottom = pane.scrollTop + pane.clientHeight;
    const chunk = this.#chunks.findLast(({ block }) => block.offsetTop <= bottom);
    if (!chunk || this.#signal.aborted) return;
    const seen = Math.min(1, (bottom - chunk.block.offsetTop) / Math.max(chunk.block.offsetHeight, 1));
    const offset = chunk.start + seen * (chunk.end - chunk.start);
    place.textContent = `${percent(this.length === 0 ? 1 : offset / this.length)} of ${size(this.length)}`;
  }
}

/**
 * Where one chunk ends and the next starts. Both see the same bytes there, so they agree.
 * @param {Uint8Array} bytes
 * @param {number} place
 */
function cutAfter(bytes, place) {
  const slack = bytes.subarray(place, place + SLACK_BYTES);
  const newline = slack.indexOf(NEWLINE);
  if (newline >= 0) return place + newline + 1;
  if (slack.length < SLACK_BYTES) return bytes.length;
  return place + boundary(slack, 4, 1);
}

/** @param {() => void} changeAbove */
function keepingPlace(changeAbove) {
  const fromEnd = pane.scrollHeight - pane.scrollTop;
  changeAbove();
  pane.scrollTop = pane.scrollHeight - fromEnd;
}

/** @type {{ chosen: Options, span: Span, key: string } | undefined} */
let opened;
/** @type {Reading | undefined} */
let reading;

/** @param {number} offset */
function jump(offset) {
  if (!opened) return;
  const { chosen, span } = opened;
  task.run((signal) => {
    fill(errors);
    reading = Object.assign(new Reading(chosen, span, signal), { length: reading?.length ?? 0 });
    return reading.open(offset);
  });
}

/** @param {URLSearchParams} state */
export function show(state) {
  const chosen = { id: state.get("id"), doc: state.get("doc") };
  const [start = 0, length = 0] = ["at", "length"].map((key) => Math.max(0, Math.floor(Number(state.get(key))) || 0));
  const key = JSON.stringify([chosen, start, length]);
  if (key === opened?.key) return;
  task.cancel();
  opened = reading = undefined;
  if (chosen.id === null && chosen.doc === null) return dialog.close();

  opened = { chosen, span: { start, length }, key };
  for (const part of [details, pane, place]) fill(part);
  fill(title, name({ document: Number(chosen.id), name: chosen.doc ?? "" }));
  byId("reader-hit", HTMLElement).hidden = !state.has("at");
  if (!dialog.open) dialog.showModal();
  jump(start);
}

pane.addEventListener("scroll", () => reading?.follow());
byId("reader-start", HTMLElement).onclick = () => jump(0);
byId("reader-hit", HTMLElement).onclick = () => jump(opened?.span.start ?? 0);
byId("reader-end", HTMLElement).onclick = () => jump(reading?.length ?? 0);
byId("reader-close", HTMLElement).onclick = () => dialog.close();
// A click on the backdrop is one on the dialog itself.
dialog.addEventListener("pointerdown", (event) => event.target === dialog && dialog.close());
dialog.addEventListener("close", () => opened && !dialog.open && address.closeReader());
