// Shows the view that the address names, and keeps links and keys inside the page.

import * as address from "./address.js";
import * as compare from "./compare.js";
import { byId } from "./dom.js";
import * as overlap from "./overlap.js";
import * as overview from "./overview.js";
import * as reader from "./reader.js";
import * as search from "./search.js";

/** @typedef {{ show(state: URLSearchParams): void, leave(): void, focus?(): void }} View */

/** @type {Map<string, View>} */
const views = new Map(Object.entries({ search, overlap, compare, overview }));
/**
 * What each view last showed, which its tab leads back to.
 * @type {Map<Element, URLSearchParams>}
 */
const remembered = new Map();
/** @type {{ view: View, key: string } | undefined} */
let shown;

/** @param {URLSearchParams} whole */
function draw(whole) {
  const state = address.withoutReader(whole);
  const view = views.get(state.get("view") ?? "") ?? search;
  for (const [name, other] of views) {
    const tab = byId(`${name}-tab`, HTMLAnchorElement);
    byId(name, HTMLElement).hidden = other !== view;
    tab.ariaCurrent = other === view ? "page" : null;
    if (other !== view) continue;
    remembered.set(tab, state);
    document.title = [whole.get("doc") || state.get("q") || tab.textContent, "lastfirst"].join(" · ");
  }
  // Opening and closing a document leaves the results under it as they are.
  if (shown?.key !== String(state)) {
    shown?.view.leave();
    view.show(state);
    if (shown?.view !== view && matchMedia("(hover: hover)").matches) view.focus?.();
    shown = { view, key: String(state) };
  }
  reader.show(whole);
}

document.addEventListener("click", (event) => {
  const link = event.target instanceof Element ? event.target.closest("a") : null;
  if (!link?.getAttribute("href")?.startsWith("?") || event.ctrlKey || event.metaKey || event.shiftKey || event.altKey) return;
  event.preventDefault();
  const target = remembered.get(link) ?? new URLSearchParams(link.search);
  if (target.has("id")) return address.openReader(target);
  address.go(target);
  scrollTo(0, 0);
});

document.addEventListener("keydown", (event) => {
  const isTyping = event.target instanceof Element && event.target.closest("input:not([type=radio]), textarea, select, dialog");
  if (event.key !== "/" || isTyping || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  if (shown?.view !== search) byId("search-tab", HTMLElement).click();
  search.selectQuery();
});

address.follow(draw);
