// The page's whole state lives in its address. Controls change the address, and views draw what it says.

/** A pause in typing after which the back button stops at what was typed. */
const SETTLED_MILLISECONDS = 1500;
/** A longer pasted text stays in the history but out of links, which browsers limit. */
const LINKED_TEXT_LENGTH = 50_000;
const READER_KEYS = ["id", "doc", "at", "length"];

/** @type {(state: URLSearchParams) => void} */
let draw = () => {};
let state = read();
let typedAt = -Infinity;

function read() {
  return new URLSearchParams(history.state?.whole ?? `${location.search.slice(1)}&${location.hash.slice(1)}`);
}

/**
 * A pasted text goes in the fragment, which is not sent with the request for the page.
 * @param {URLSearchParams} linked
 */
function linkTo(linked) {
  const query = new URLSearchParams([...linked].filter(([key]) => key !== "text"));
  const text = linked.get("text");
  return `?${query}${text && text.length <= LINKED_TEXT_LENGTH ? `#${new URLSearchParams({ text })}` : ""}`;
}

/**
 * @param {URLSearchParams} next
 * @param {{ replace?: boolean, isReading?: boolean }} manner
 */
export function go(next, { replace = false, isReading = false } = {}) {
  const isSame = String(next) === String(state);
  state = next;
  typedAt = -Infinity;
  try {
    history[replace || isSame ? "replaceState" : "pushState"]({ whole: String(next), isReading }, "", linkTo(next));
  } catch {
    // Browsers limit how often the history may change. The next change catches up.
  }
  draw(state);
}

/**
 * An empty value takes its key out.
 * @param {Record<string, string>} changes
 */
function changed(changes) {
  const next = new URLSearchParams(state);
  for (const [key, value] of Object.entries(changes)) {
    if (value === "") next.delete(key);
    else next.set(key, value);
  }
  return next;
}

/** @param {Record<string, string>} changes */
export function choose(changes) {
  go(changed(changes));
}

/**
 * Keystrokes in a row make one step of the history.
 * @param {Record<string, string>} changes
 */
export function type(changes) {
  go(changed(changes), { replace: performance.now() - typedAt < SETTLED_MILLISECONDS });
  typedAt = performance.now();
}

/** @param {URLSearchParams} whole */
export function withoutReader(whole) {
  return new URLSearchParams([...whole].filter(([key]) => !READER_KEYS.includes(key)));
}

/**
 * Opens a document over the view that is showing.
 * @param {URLSearchParams} place
 */
export function openReader(place) {
  go(new URLSearchParams([...withoutReader(state), ...place]), { isReading: true });
}

export function closeReader() {
  if (history.state?.isReading) history.back();
  else go(withoutReader(state));
}

/** @param {(state: URLSearchParams) => void} listener */
export function follow(listener) {
  draw = listener;
  addEventListener("popstate", () => {
    state = read();
    typedAt = -Infinity;
    draw(state);
  });
  draw(state);
}
