import assert from "node:assert/strict";
import { after, before, describe, test } from "node:test";

import { LONG, MARKUP, UNBROKEN, eventually, openPage, shows, startBrowser, startServer } from "./support.js";

const COUNT = "#search-tally strong";
const MARKS = "#search-results mark";
const NAMES = "#search-results .name";

let browser, server;
before(async () => {
  server = await startServer();
  browser = await startBrowser();
});
after(() => Promise.all([browser?.close(), server?.stop()]));

const open = (t, query = {}, options = {}) => openPage(t, browser, `${server.url}?${new URLSearchParams(query)}`, options);
const mode = (page, name) => page.locator("#modes").getByText(name).click();

describe("search", () => {
  test("counts as you type, and groups the hits by document", async (t) => {
    const page = await open(t);
    await page.getByText("8 documents").waitFor();
    await page.keyboard.type("fox");
    await shows(page, COUNT, ["3"]);
    await shows(page, "#search-documents", [" across 2 documents"]);
    assert.match(await page.textContent("#search-tally"), /^3 matches across 2 documents in [\d.]+ (µs|ms|s)$/);
    await shows(page, NAMES, ["fables/fox.txt", "fables/hare.txt"]);
    await shows(page, MARKS, ["fox", "fox", "fox"]);
    await shows(page, "#search-results .meta", ["year 1885"]);
    assert.equal(await page.textContent(".hit .text"), "The quick brown fox jumps over the lazy dog.");

    await page.keyboard.type("glove");
    await shows(page, COUNT, ["0"]);
    await page.getByText("Nothing found").waitFor();
  });

  test("each mode finds its own matches", async (t) => {
    const page = await open(t, { q: "fox" });
    await mode(page, "Ignore case");
    await shows(page, MARKS, ["fox", "Fox", "fox", "fox"]);
    await shows(page, COUNT, ["4"]);

    await mode(page, "Regex");
    await page.fill("#q", "colou?r|[Ff]ox\\.$");
    await shows(page, MARKS, ["fox.", "fox.", "colour"]);
    await shows(page, ".hit .place", ["line 2", "line 1", "line 2"]);
    await shows(page, COUNT, ["3"]);

    await mode(page, "Approximate");
    await page.fill("#q", "tortise");
    await shows(page, MARKS, ["tortoise"]);
    await page.selectOption("#within", "1 mismatch");
    await shows(page, COUNT, ["0"]);
    await page.selectOption("#within", "1 edit");
    await page.fill("#q", "steady");
    await shows(page, `${COUNT}, ${MARKS}, .hit .place`, ["3", "steady", "byte 9"]);
  });

  test("highlights lie on the right characters, however many bytes those have", async (t) => {
    const page = await open(t, { q: "本語" });
    await shows(page, MARKS, ["本語"]);
    await mode(page, "Ignore case");
    await page.fill("#q", "école");
    await shows(page, MARKS, ["ÉCOLE", "école"]);
    await mode(page, "Regex");
    await page.fill("#q", "\\p{Katakana}+|ï");
    await shows(page, MARKS, ["ï", "テキスト"]);
    await page.fill("#q", "espresso");
    await shows(page, MARKS, ["espresso"]);
    await shows(page, ".hit .text", ["caf\ufffd \ufffd\ufffd espresso"]);

    // The match starts with the second byte of ï.
    await mode(page, "Approximate");
    await page.selectOption("#within", "1 mismatch");
    await page.fill("#q", "xve 日");
    await shows(page, MARKS, ["ïve 日"]);
    await shows(page, ".hit .text", ["😀😀 naïve 日本語のテキスト ÉCOLE école"]);
  });

  test("more hits come on request, each once", async (t) => {
    const page = await open(t, { q: "row 123" });
    await shows(page, COUNT, ["111"]);
    for (const rows of [40, 80]) {
      await eventually(() => page.locator(".hit").count(), rows);
      await page.getByRole("button", { name: "Show more" }).click();
    }
    await shows(page, ".hit .text", LONG.split("\n").filter((line) => line.startsWith("row 123")));
    assert(await page.getByRole("button", { name: "Show more" }).isHidden());
  });

  test("a late answer never overwrites a newer one", async (t) => {
    const page = await open(t);
    // These answers have arrived, so no abort can stop them, but the page gets them only when the test says.
    await page.evaluate(() => {
      const json = Response.prototype.json;
      window.held = [];
      Response.prototype.json = async function () {
        const body = await json.call(this);
        if (this.url.includes("q=fox")) await new Promise((resolve) => window.held.push(resolve));
        return body;
      };
    });
    await page.fill("#q", "fox");
    await eventually(() => page.evaluate(() => window.held.length), 4);
    assert.equal(await page.getAttribute("#search-results", "aria-busy"), "true");
    await page.fill("#q", "tortoise");
    await shows(page, `${COUNT}, ${MARKS}`, ["1", "tortoise"]);
    await page.evaluate(async () => {
      for (const release of window.held) release();
      await new Promise((resolve) => setTimeout(resolve));
    });
    assert.deepEqual(await page.locator(`${COUNT}, ${MARKS}`).allTextContents(), ["1", "tortoise"]);
    await shows(page, "#search-neighbours .label", ["d␣the␣", "␣to␣th"]);
  });

  test("another string narrows the search to the documents that hold both", async (t) => {
    const page = await open(t, { q: "fox" });
    await page.fill("#also", "tortoise");
    await shows(page, `${NAMES}, #search-results .value`, ["fables/hare.txt", "2 hits"]);
    await page.getByText("With both “fox” and “tortoise”: 1 document").waitFor();
    await page.fill("#also", "LAZY");
    await page.getByText("No document holds both").waitFor();
    await mode(page, "Ignore case");
    await page.reload();
    await shows(page, `${NAMES}, #search-results .value`, ["fables/fox.txt", "4 hits"]);
    await page.click("#search-results .row");
    await shows(page, "#reader-name", ["fables/fox.txt"]);
    await page.keyboard.press("Escape");

    await mode(page, "Regex");
    await shows(page, MARKS, ["fox", "fox", "fox"]);
    assert(await page.locator("#also").isHidden());
    await shows(page, "#search-documents", [""]);
  });

  test("the charts show what precedes and follows, and a bar extends the search", async (t) => {
    const page = await open(t, { q: "fox" });
    const after = "[aria-label=After]";
    await shows(page, "[aria-label=Before] .label", ["brown␣", "not␣a␣", "o␣the␣"]);
    await shows(page, `${after} .row`, ["␣jumps33.3%", ".↵33.3%", ".↵Its␣33.3%"]);
    await shows(page, `${after} a .label`, ["␣jumps"]);
    await page.click(`${after} a`);
    await shows(page, `${COUNT}, ${MARKS}`, ["1", "fox jumps"]);
    await shows(page, "#search-neighbours .label", ["brown␣", "␣over␣"]);
    await page.click("[aria-label=Before] a");
    await shows(page, MARKS, ["brown fox jumps"]);
    assert.equal(await page.inputValue("#q"), "brown fox jumps");

    await page.fill("#q", "before <");
    await shows(page, "#search-neighbours .label", ["the start", "script"]);
    await page.fill("#q", "unicorn");
    await shows(page, "#search-neighbours .label", []);
  });

  test("errors are shown, and one that may pass can be tried again", async (t) => {
    const page = await open(t, { q: "(fox", mode: "regex" });
    assert.match(await page.getByRole("alert").textContent(), /unclosed group/);
    await page.route("**/api/**", (route) => route.abort());
    await page.fill("#q", "lazy");
    await page.getByText("The server cannot be reached.").waitFor();
    await page.unroute("**/api/**");
    await page.getByRole("button", { name: "Try again" }).click();
    await shows(page, `${COUNT}, ${MARKS}`, ["1", "lazy"]);
  });
});

describe("the document view", () => {
  const isInView = (page) =>
    page.locator("#reader mark").first().evaluate((mark) => {
      const { top, bottom } = mark.getBoundingClientRect();
      return top > 50 && bottom < innerHeight - 50;
    });
  const held = (page) => page.textContent("#reader-text");
  const scroll = (page, top) => page.locator("#reader-text").evaluate((pane, top) => (pane.scrollTop = top), top);

  test("opens at the hit, and holds only the text near the window", async (t) => {
    const page = await open(t, { q: "row 20000 €" });
    await page.click(".hit");
    await shows(page, "#reader mark", ["row 20000 €"]);
    assert(await isInView(page));

    for (const [top, wanted] of [[1e9, "row 24000 "], [0, "row 18000 "]]) {
      await eventually(async () => (await scroll(page, top), await held(page)).includes(wanted), true);
      const text = await held(page);
      assert(LONG.includes(text) && text.length < 100_000, `${text.length} characters, from ${text.slice(0, 20)}`);
    }
    await page.click("#reader-end");
    await page.getByText("100% of 1.2 MiB").waitFor();
    assert(LONG.endsWith(await held(page)));
    await page.click("#reader-start");
    await eventually(async () => LONG.startsWith(await held(page)), true);
  });

  test("a line longer than a chunk loses no character, and a hit may lie across two", async (t) => {
    const page = await open(t, { q: "straddle" });
    await page.click(".hit");
    await shows(page, "#reader mark", ["stra", "ddle"]);
    assert(await isInView(page));
    const text = await held(page);
    assert(UNBROKEN.startsWith(text) && text.length > 10_000);
  });

  test("a link still leads to its document after a rebuild has renumbered it", async (t) => {
    const own = await startServer();
    t.after(() => own.stop());
    const page = await openPage(t, browser, `${own.url}?q=tortoise`);
    await shows(page, MARKS, ["tortoise"]);
    own.prepend({ id: "first", text: "new" });
    await eventually(async () => (await (await fetch(`${own.url}api/info`)).json()).documents, 9);
    await page.click(".hit");
    await shows(page, "#reader mark", ["tortoise"]);
    await page.goto(`${own.url}?doc=gone`);
    await page.getByText("No document has that name").waitFor();
  });
});

test("overlap marks the stretches that occur, and leads to their sources", async (t) => {
  const page = await open(t);
  await page.click("#overlap-tab");
  await page.fill("#min", "15");
  await page.fill("#text", "🐢é|quick brown fox jumps|½|日本語のテキスト|<i>");
  await shows(page, ".marked mark", ["quick brown fox jumps", "日本語のテキスト"]);
  assert.match(await page.textContent("#overlap .tally"), /^75% covered: 45 of 60 bytes/);
  await shows(page, "#overlap .label", ["scripts", "fables/fox.txt"]);
  await page.locator(".marked mark").last().click();
  await shows(page, "#reader-name, #reader mark", ["scripts", "日本語のテキスト"]);

  const linked = await openPage(t, browser, page.url());
  await shows(linked, ".marked", ["🐢é|quick brown fox jumps|½|日本語のテキスト|<i>"]);
});

test("compare draws a bar for each phrase, which leads to its hits", async (t) => {
  const page = await open(t, { view: "compare" });
  await page.fill("#phrases", "fox\nlazy\n\nunicorn");
  await shows(page, "#compare .value", ["3", "1", "0"]);
  await page.check("#compare-case");
  await shows(page, "#compare .value", ["4", "1", "0"]);
  const widths = await page.locator("#compare .meter > span").evaluateAll((bars) => bars.map((bar) => bar.offsetWidth));
  assert.deepEqual(widths.map((width) => Math.round((4 * width) / widths[0])), [4, 1, 0]);
  await page.click("#compare .row");
  await shows(page, MARKS, ["fox", "Fox", "fox", "fox"]);
});

test("the overview gives the figures, the parts and the documents", async (t) => {
  const page = await open(t, { view: "overview" });
  assert.match(await page.textContent(".figures"), /^8 documents1\.3 MiB of text/);
  assert((await page.locator("#overview .label").allTextContents()).includes("blocks"));
  await page.getByText("hare.txt").click();
  await page.getByText("Slow and steady").waitFor();
});

test("markup and control characters stay text in every view", async (t) => {
  const line = "before <script>document.title=1</script> payload <b>bold</b> &amp;";
  const page = await open(t, { q: "payload <b>" });
  const assertInert = async () => assert.equal(await page.locator(":is(main, dialog) :is(img, script, b)").count(), 0);
  await shows(page, `${NAMES}, #search-results .meta, .hit .text`, [MARKUP, `year ${MARKUP}`, line]);
  await page.click(".hit");
  await shows(page, "#reader-name, #reader-text", [MARKUP, `${line}\n`]);
  await assertInert();
  for (const [query, selector, text] of [
    [{ view: "overlap", text: line }, "#overlap .label", MARKUP],
    [{ view: "compare", phrases: MARKUP }, "#compare .label", MARKUP],
    [{ q: "payload", also: "<b>" }, ".documents .name", MARKUP],
    [{ q: "payload " }, "[aria-label=After] .label", "<b>bol"],
    [{ view: "overview" }, ".documents > :nth-child(3) .name", MARKUP],
    [{ q: "reversal" }, ".document", "controls‹202E›.txta bell ␇ and a reversal ‹202E› herebyte 15"],
  ]) {
    await page.goto(`${server.url}?${new URLSearchParams(query)}`);
    await shows(page, selector, [text]);
    await assertInert();
  }
});

test("the address holds the state, and the back button walks through it", async (t) => {
  const page = await open(t, { q: "lazy" });
  await page.fill("#q", "FOX");
  await mode(page, "Ignore case");
  await shows(page, COUNT, ["4"]);
  await page.locator(".hit", { hasText: "tortoise" }).click();
  await page.reload();
  await shows(page, "#reader-name, #reader mark", ["fables/hare.txt", "fox"]);

  await page.goBack();
  await page.locator("#reader").waitFor({ state: "hidden" });
  assert.equal(new URL(page.url()).search, "?q=FOX&mode=ignore-case");
  await page.goBack();
  await shows(page, COUNT, ["0"]);
  await page.goBack();
  await shows(page, MARKS, ["lazy"]);
  assert.equal(await page.inputValue("#q"), "lazy");
});

test("the keyboard alone is enough", async (t) => {
  const page = await open(t, { view: "overview" });
  await page.keyboard.press("/");
  await page.keyboard.type("fox");
  await shows(page, MARKS, ["fox", "fox", "fox"]);
  for (const key of ["ArrowDown", "ArrowDown", "ArrowDown", "Enter"]) await page.keyboard.press(key);
  await shows(page, "#reader-name", ["fables/hare.txt"]);
  await page.keyboard.press("Escape");
  await eventually(() => new URL(page.url()).search, "?q=fox");
  assert.match(await page.textContent(":focus"), /^Slow and steady/);
  for (const key of ["/", "Tab", "ArrowRight"]) await page.keyboard.press(key);
  await shows(page, COUNT, ["4"]);
});

test("every view fits a phone, and follows its dark theme", async (t) => {
  const page = await open(t, {}, { viewport: { width: 340, height: 700 }, colorScheme: "dark" });
  const long = "€😀é".repeat(40);
  for (const [query, last] of [
    [{ q: "payload", mode: "approximate" }, ".hit"],
    [{ q: "straddle" }, ".hit"],
    [{ q: "straddle" }, "#search-neighbours .row"],
    [{ q: "straddle", also: long }, ".documents"],
    [{ view: "overlap", text: long }, ".bars"],
    [{ view: "compare", phrases: long }, ".bars"],
    [{ view: "overview" }, ".documents"],
    [{ doc: "unbroken" }, "#reader-text div"],
  ]) {
    await page.goto(`${server.url}?${new URLSearchParams(query)}`);
    await page.waitForSelector(last);
    const sticksOut = await page.evaluate(() =>
      [...document.querySelectorAll("body *")].filter((part) => part.getBoundingClientRect().right > innerWidth).map((part) => part.outerHTML),
    );
    assert.deepEqual(sticksOut, []);
  }
  const red = () => page.evaluate(() => Number(getComputedStyle(document.documentElement).backgroundColor.match(/\d+/)));
  assert((await red()) < 60);
  await page.emulateMedia({ colorScheme: "light" });
  assert((await red()) > 200);
});

test("a server that wants a token has the page ask for it, once", async (t) => {
  const guarded = await startServer({ token: "s3cret" });
  t.after(() => guarded.stop());
  const page = await openPage(t, browser, `${guarded.url}?q=lazy`);
  await page.fill("#token", "wrong");
  await page.keyboard.press("Enter");
  await page.getByText("That token was refused").waitFor();
  await page.fill("#token", "s3cret");
  await page.keyboard.press("Enter");
  await shows(page, `${COUNT}, ${MARKS}`, ["1", "lazy"]);
  await page.reload();
  await shows(page, MARKS, ["lazy"]);
  assert(!page.url().includes("s3cret"));
});
