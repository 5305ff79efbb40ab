// The server counts bytes and JavaScript counts UTF-16 units, so text is cut as bytes and decoded last.

import { element } from "./dom.js";

/** @typedef {{ start: number, length: number }} Span */

export const NEWLINE = 10;
const decoder = new TextDecoder("utf-8", { ignoreBOM: true });

/**
 * @param {string} text
 * @param {string} [base64] The exact bytes, where they are not UTF-8.
 */
export function bytesOf(text, base64) {
  if (base64 === undefined) return new TextEncoder().encode(text);
  return Uint8Array.from(atob(base64), (character) => character.charCodeAt(0));
}

/**
 * Moves a place out of the middle of a character.
 * @param {Uint8Array} bytes
 * @param {number} place
 * @param {1 | -1} direction
 */
export function boundary(bytes, place, direction) {
  for (let moved = place, steps = 0; steps < 4; moved += direction, steps++) {
    if (moved <= 0 || ((bytes[moved] ?? 0) & 0xc0) !== 0x80) return moved;
  }
  return place;
}

/**
 * Shows control characters, and the marks that would reorder the text around them.
 * @param {string} text
 */
export function visible(text) {
  return text.replaceAll("\r\n", "\n").replace(/[^\P{Cc}\t\n]|[\u202a-\u202e\u2066-\u2069]/gu, (character) => {
    const code = character.charCodeAt(0);
    return code < 32 ? String.fromCharCode(0x2400 + code) : `‹${code.toString(16).toUpperCase()}›`;
  });
}

/**
 * The text with each span marked, widened to whole characters. Spans come by their start, and may overlap or stick out.
 * @template {Span} Marked
 * @param {Uint8Array} bytes
 * @param {Marked[]} spans
 * @param {(mark: HTMLElement, span: Marked) => Node} wrap
 */
export function highlighted(bytes, spans, wrap = (mark) => mark) {
  const fragment = document.createDocumentFragment();
  /** @type {(start: number, end: number) => string} */
  const part = (start, end) => visible(decoder.decode(bytes.subarray(start, end)));
  let reached = 0;
  for (const span of spans) {
    const start = Math.max(reached, boundary(bytes, span.start, -1));
    const end = Math.min(bytes.length, boundary(bytes, span.start + span.length, 1));
    if (span.length === 0 || end <= start) continue;
    fragment.append(part(reached, start), wrap(element("mark", {}, part(start, end)), span));
    reached = end;
  }
  fragment.append(part(reached, bytes.length));
  return fragment;
}
