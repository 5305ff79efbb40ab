// The pieces that several views are made of.

import { element } from "./dom.js";
import { duration } from "./format.js";
import { visible } from "./text.js";

/** @import { Source } from "./api.js" */
/** @import { Child } from "./dom.js" */

const META_VALUE_LENGTH = 200;

/**
 * A document's name, with its folder set back.
 * @param {Source} source
 */
export function name(source) {
  const text = visible(source.name) || `Document ${source.document}`;
  const cut = text.lastIndexOf("/", text.length - 2) + 1;
  const folder = element("span", { className: "folder" }, text.slice(0, cut));
  return element("span", { className: "name" }, folder, text.slice(cut));
}

/** @param {Source} source */
export function meta(source) {
  const fields = Object.entries(source.meta ?? {}).map(([key, value]) => {
    const whole = visible(typeof value === "string" ? value : JSON.stringify(value));
    const shown = whole.length > META_VALUE_LENGTH ? `${whole.slice(0, META_VALUE_LENGTH).toWellFormed()}…` : whole;
    return element("span", {}, element("i", {}, visible(key)), ` ${shown}`);
  });
  return fields.length > 0 && element("span", { className: "meta" }, ...fields);
}

/**
 * A link that opens a document. It holds the name too, since numbers change when the index does.
 * @param {Source} source
 * @param {import("./text.js").Span | null} span What to mark and scroll to.
 * @param {string} className
 * @param {Child[]} children
 */
export function documentLink(source, span, className, ...children) {
  const place = new URLSearchParams({ id: String(source.document) });
  if (source.name_base64 === undefined && source.name.length <= 1000) place.set("doc", source.name);
  if (span) {
    place.set("at", String(span.start));
    place.set("length", String(span.length));
  }
  return element("a", { href: `?${place}`, className }, ...children);
}

/**
 * A large figure, what it counts, and the server's time for it.
 * @param {string} figure
 * @param {string} meaning
 * @param {number} milliseconds
 */
export function tally(figure, meaning, milliseconds) {
  const time = element("span", { className: "time" }, ` in ${duration(milliseconds)}`);
  return [element("strong", {}, figure), element("span", {}, ` ${meaning}`), time];
}

/** @param {number} share */
export function meter(share) {
  const bar = element("span", { className: share > 0 ? "some" : "" });
  bar.style.width = `${100 * share}%`;
  return element("span", { className: "meter" }, bar);
}

/**
 * A bar chart, scaled to its largest amount.
 * @param {{ label: Child, amount: number, value: string, link?: HTMLElement }[]} bars
 */
export function chart(bars) {
  const most = bars.reduce((most, { amount }) => Math.max(most, amount), 1);
  const card = element("div", { className: "card rows bars" });
  for (const { label, amount, value, link } of bars) {
    const row = card.appendChild(link ?? element("div"));
    row.classList.add("row");
    const figure = element("span", { className: "value" }, value);
    row.append(element("span", { className: "label" }, label), meter(amount / most), figure);
  }
  return card;
}

/**
 * @param {string} title
 * @param {Child[]} advice
 */
export function empty(title, ...advice) {
  return element("div", { className: "empty" }, element("h2", {}, title), element("p", {}, ...advice));
}

/** @param {Child[]} children */
export function note(...children) {
  return element("p", { className: "note" }, ...children);
}
