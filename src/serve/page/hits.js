// Hits and matching lines, each in its context, grouped by document.

import { element } from "./dom.js";
import { number } from "./format.js";
import { documentLink, meta, name } from "./rows.js";
import { NEWLINE, boundary, bytesOf, highlighted } from "./text.js";

/** @import { Hit, Line, Source } from "./api.js" */
/** @import { Span } from "./text.js" */

/**
 * @typedef {object} Excerpt
 * @property {Source} source
 * @property {Uint8Array} bytes
 * @property {number} offset Of `bytes` in the document.
 * @property {(Span & { distance?: number })[]} spans In the document.
 * @property {string} [place] If not the first span's offset.
 */

/** Shown on each side of a match, unless its line ends first. */
const SHOWN_BYTES = 90;
/** A little more is fetched, to tell a line that goes on from a document that ends. */
export const CONTEXT_BYTES = SHOWN_BYTES + 8;

/**
 * @param {Hit} hit
 * @returns {Excerpt}
 */
export function fromHit(hit) {
  const before = bytesOf(hit.before, hit.before_base64);
  const bytes = Uint8Array.of(...before, ...bytesOf(hit.match, hit.match_base64), ...bytesOf(hit.after, hit.after_base64));
  const span = { start: hit.offset, length: hit.length, distance: hit.distance };
  return { source: hit, bytes, offset: hit.offset - before.length, spans: [span] };
}

/**
 * @param {Line} line
 * @returns {Excerpt}
 */
export function fromLine(line) {
  const spans = line.matches.map(({ start, length }) => ({ start: line.offset + start, length }));
  const [bytes, place] = line.is_binary
    ? [bytesOf("This binary document matches."), "binary"]
    : [bytesOf(line.text, line.text_base64), `line ${number(line.line)}`];
  return { source: line, bytes, offset: line.offset, spans, place };
}

/**
 * The part of the first match's line that is worth showing.
 * @param {Excerpt} excerpt
 */
function shownPart({ bytes, offset, spans: [first] }) {
  const from = first ? first.start - offset : 0;
  const to = from + (first?.length ?? 0);
  const lineStart = bytes.subarray(0, from).lastIndexOf(NEWLINE) + 1;
  const newline = bytes.indexOf(NEWLINE, to);
  const lineEnd = newline < 0 ? bytes.length : newline;
  let start = Math.max(lineStart, boundary(bytes, from - SHOWN_BYTES, 1));
  let end = Math.min(lineEnd, boundary(bytes, to + SHOWN_BYTES, -1));
  const [isCutBefore, isCutAfter] = [start > lineStart, end < lineEnd];
  /** @type {(place: number) => boolean} */
  const isBlank = (place) => [9, 13, 32].includes(bytes[place] ?? 0);
  while (start < from && isBlank(start)) start++;
  while (end > to && isBlank(end - 1)) end--;
  return { start, end, isCutBefore, isCutAfter };
}

/** @param {Excerpt} excerpt */
function row(excerpt) {
  const { source, bytes, offset, spans } = excerpt;
  const { start, end, isCutBefore, isCutAfter } = shownPart(excerpt);
  const marks = spans.map((span) => ({ ...span, start: span.start - offset - start }));
  const text = element("span", { className: "text" }, highlighted(bytes.subarray(start, end), marks));
  text.classList.toggle("cut-before", isCutBefore);
  text.classList.toggle("cut-after", isCutAfter);
  const target = spans[0] ?? { start: offset, length: 0 };
  const distance = Math.min(...spans.map((span) => span.distance ?? 0));
  const place = excerpt.place ?? `${distance > 0 ? `distance ${distance} · ` : ""}byte ${number(target.start)}`;
  return documentLink(source, target, "hit", text, element("span", { className: "place" }, place));
}

/** Grows at its end only, so that nothing moves under the reader. */
export class HitList {
  element = element("div");
  /** @type {{ card: HTMLElement, excerpt: Excerpt, row: HTMLElement } | undefined} */
  #last;

  /**
   * Gives the first row that it added.
   * @param {Excerpt[]} excerpts
   */
  add(excerpts) {
    const known = this.element.querySelectorAll(".hit").length;
    for (const excerpt of excerpts) {
      const last = this.#last?.excerpt.source.document === excerpt.source.document ? this.#last : undefined;
      if (last && shows(last.excerpt, excerpt)) {
        for (const span of excerpt.spans) addSpan(last.excerpt.spans, span);
        last.row.replaceWith((last.row = row(last.excerpt)));
      } else {
        const card = last?.card ?? this.element.appendChild(documentCard(excerpt.source));
        this.#last = { card, excerpt, row: card.appendChild(row(excerpt)) };
      }
    }
    return this.element.querySelectorAll("a")[known];
  }
}

/**
 * Whether a later hit lies in the text that an earlier one shows, and so needs no row of its own.
 * @param {Excerpt} earlier
 * @param {Excerpt} later
 */
function shows(earlier, { spans: [span] }) {
  const previous = earlier.spans.at(-1);
  if (!span || !previous || span.start < previous.start) return false;
  return span.start + span.length <= earlier.offset + shownPart(earlier).end;
}

/**
 * Of approximate matches that overlap, only the closest is marked.
 * @param {Excerpt["spans"]} spans
 * @param {Excerpt["spans"][number]} span
 */
function addSpan(spans, span) {
  const previous = spans.at(-1);
  if (previous?.distance === undefined || span.start >= previous.start + previous.length) spans.push(span);
  else if ((span.distance ?? 0) < previous.distance) spans.splice(-1, 1, span);
}

/** @param {Source} source */
function documentCard(source) {
  return element("article", { className: "card document" }, element("header", {}, name(source), meta(source)));
}
