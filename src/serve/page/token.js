// Asks for the token of a server that wants one, and keeps it for as long as the tab lives.

import { byId } from "./dom.js";

const KEY = "lastfirst-token";
const dialog = byId("token-dialog", HTMLDialogElement);
const field = byId("token", HTMLInputElement);

let token = withStorage((storage) => storage.getItem(KEY)) ?? null;

/**
 * A browser may be set to refuse storage. The token then lasts until the page is loaded again.
 * @template Result
 * @param {(storage: Storage) => Result} use
 */
function withStorage(use) {
  try {
    return use(sessionStorage);
  } catch {
    return undefined;
  }
}

export function savedToken() {
  return token;
}

/**
 * Resolves to whether there is a token to try.
 * @param {string | null} refused
 * @returns {Promise<boolean>}
 */
export async function askForToken(refused) {
  if (token !== refused) return true;
  if (!dialog.open) {
    const advice = refused ? "That token was refused. Try another." : "Whoever runs this server can give it to you.";
    byId("token-advice", HTMLElement).textContent = advice;
    dialog.returnValue = field.value = "";
    dialog.showModal();
  }
  await new Promise((resolve) => dialog.addEventListener("close", resolve, { once: true }));
  return dialog.returnValue === "given";
}

byId("token-form", HTMLFormElement).addEventListener("submit", (event) => {
  event.preventDefault();
  const given = (token = field.value.trim());
  withStorage((storage) => storage.setItem(KEY, given));
  dialog.close("given");
});
