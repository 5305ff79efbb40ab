// A real server over a small collection, and a headless Chromium to look at it with.

import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";
import { isDeepStrictEqual } from "node:util";
import { chromium } from "playwright-core";

const { LASTFIRST, CHROMIUM } = process.env;
assert(LASTFIRST && CHROMIUM, "run these tests with scripts/test-page, which finds the binary and the browser");

/** Only a hang takes this long. */
const PATIENCE = 30_000;

export const MARKUP = '<img src=x onerror="document.title=1">';
export const LONG = Array.from({ length: 40_000 }, (_, line) => `row ${line} €€ of the ledger\n`).join("");
/** One line. The document view makes its first cut at byte 16,388, inside the word. */
export const UNBROKEN = `${"€😀é".repeat(1820)}😀straddle${"é€😀".repeat(9000)}`;

const RECORDS = [
  { id: "fables/fox.txt", text: "The quick brown fox jumps over the lazy dog.\nA Fox is not a fox.\n", year: 1885 },
  { id: "fables/hare.txt", text: "Slow and steady wins the race, said the tortoise to the fox.\nIts colour was grey.\n" },
  { id: MARKUP, text: `before <script>document.title=1</script> payload <b>bold</b> &amp;\n`, year: MARKUP },
  { id: "scripts", text: "😀😀 naïve 日本語のテキスト ÉCOLE école\n" },
  { id: "controls\u202e.txt", text: "a bell \u0007 and a reversal \u202e here\n" },
  { id: "ledger", text: LONG },
  { id: "unbroken", text: UNBROKEN },
];

export async function startServer({ token } = {}) {
  const cwd = mkdtempSync(join(tmpdir(), "lastfirst-page-"));
  const build = (records) => {
    writeFileSync(join(cwd, "records.jsonl"), records.map((record) => JSON.stringify(record)).join("\n"));
    execFileSync(LASTFIRST, "build records.jsonl latin --meta year -o i.fmi --force -q".split(" "), { cwd });
  };
  writeFileSync(join(cwd, "latin"), Buffer.from("caf\xe9 \xe9\xe9 espresso\n", "latin1"));
  writeFileSync(join(cwd, "token"), token ?? "");
  build(RECORDS);
  const flags = ["serve", "i.fmi", "--listen", "127.0.0.1:0", "-q", ...(token ? ["--token-file", "token"] : [])];
  const child = spawn(LASTFIRST, flags, { cwd, stdio: ["ignore", "pipe", "inherit"] });
  const ended = once(child, "exit");
  const [url] = await Promise.race([once(createInterface(child.stdout), "line"), ended]);
  assert.match(String(url), /^http:/);
  return {
    url,
    prepend: (record) => build([record, ...RECORDS]),
    async stop() {
      child.kill();
      await ended;
      rmSync(cwd, { recursive: true });
    },
  };
}

export function startBrowser() {
  return chromium.launch({ executablePath: CHROMIUM, args: ["--disable-gpu", "--disable-quic"] });
}

/** Opens a page, and fails the test if it throws, breaks its policy or asks another origin for anything. */
export async function openPage(test, browser, url, options = {}) {
  const page = await browser.newPage({ viewport: { width: 1100, height: 800 }, reducedMotion: "reduce", ...options });
  page.setDefaultTimeout(PATIENCE);
  const faults = [];
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("console", (message) => /Content Security|Trusted/.test(message.text()) && faults.push(message.text()));
  page.on("request", (request) => request.url().startsWith(new URL(url).origin) || faults.push(request.url()));
  test.after(async () => {
    await page.close();
    assert.deepEqual(faults, []);
  });
  await page.goto(url);
  return page;
}

export async function eventually(look, expected) {
  const deadline = Date.now() + PATIENCE;
  while (Date.now() < deadline && !isDeepStrictEqual(await look(), expected)) await sleep(25);
  assert.deepEqual(await look(), expected);
}

/** Waits until the elements that match have just these texts. */
export function shows(page, selector, expected) {
  return eventually(() => page.locator(selector).allTextContents(), expected);
}
