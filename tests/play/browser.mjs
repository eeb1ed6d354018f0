// Drives the playground at the given address, and leaves screenshots in the current directory.
import assert from "node:assert/strict";
import { chromium } from "playwright-core";

const url = process.argv[2];
const browser = await chromium.launch({ executablePath: "/usr/bin/chromium" });
const page = await browser.newPage({ viewport: { width: 1200, height: 640 } });
page.setDefaultTimeout(120_000);
const faults = [];
page.on("pageerror", (error) => faults.push(error.message));
page.on("console", (message) => message.type() === "error" && faults.push(message.text()));
page.on("request", (request) => request.url().startsWith(url) || faults.push(request.url()));
const answered = () => page.waitForSelector('#panel[aria-busy="false"]');

await page.goto(url);
await answered();
await page.fill("#program", "1 + 2 * (x - 3)");
await answered();
await page.hover("#panel g:has-text('Mul') rect", { force: true });
assert.equal(await page.textContent("#program-marks mark"), "2 * (x - 3)");
await page.screenshot({ path: "light.png" });

const grammar = "$terminal String\nTotal = String ++ '+' $operator Sum ;\nStart = Totel ;\n$start Start\n";
await page.fill("#grammar", grammar);
await page.fill("#program", '"😀é" + "<img src=x>"');
await answered();
assert.match(await page.textContent("#grammar-reports"), /did you mean `Total`/);
assert.equal(await page.textContent("#grammar-marks mark"), "Totel");
await page.emulateMedia({ colorScheme: "dark" });
await page.screenshot({ path: "dark.png" });

await page.getByRole("button", { name: "Apply the fix" }).press("Enter");
await answered();
assert.match(await page.textContent("#verdict"), /^Grammar: ok/);
await page.keyboard.press("Control+z");
assert.equal(await page.inputValue("#grammar"), grammar);
await answered();
await page.getByRole("button", { name: "Apply the fix" }).click();
await answered();
await page.hover("#panel g:has-text('img') rect", { force: true });
assert.equal(await page.textContent("#program-marks mark"), '"<img src=x>"');
assert.equal(await page.locator("img").count(), 0);

await page.reload();
await answered();
assert.equal(await page.inputValue("#grammar"), grammar.replace("Totel", "Total"));
assert.equal(await page.inputValue("#program"), '"😀é" + "<img src=x>"');

await page.selectOption("#example", "The paper's Figure 3");
await page.focus("input[value=tree]");
await page.keyboard.press("ArrowRight");
await page.keyboard.press("ArrowRight");
await answered();
assert.match(await page.textContent("#panel"), /normal form/);
await page.setViewportSize({ width: 380, height: 1100 });
assert.equal(await page.evaluate("document.documentElement.scrollWidth"), 380);
await page.screenshot({ path: "narrow.png" });

assert.deepEqual(faults, []);

await page.route("**/answer", (route) => route.abort());
await page.fill("#program", "1");
await answered();
assert.match(await page.textContent("#verdict"), /^No answer/);
assert.equal(await page.textContent("#panel"), "");
await browser.close();
console.log("passed");
