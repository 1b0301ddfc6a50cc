import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { chromium } from 'playwright-core';
import { expect, onTestFinished } from 'vitest';
import { services } from './services.ts';

const axeSource = readFileSync(
  createRequire(import.meta.url).resolve('axe-core/axe.min.js'),
  'utf8',
);

export const desktop = { width: 1280, height: 800 };
export const phone = { width: 360, height: 740 };

/** Headless Chromium, which makes no call of its own. Guard its suites with `services.chromium`. */
export async function launchBrowser(cleanUp = onTestFinished) {
  const browser = await chromium.launch({
    executablePath: services.chromium,
    args: [
      '--disable-gpu',
      '--disable-quic',
      '--no-first-run',
      '--disable-background-networking',
      '--disable-component-update',
      '--disable-sync',
      // These two only save processor time.
      '--in-process-gpu',
      '--disable-software-rasterizer',
    ],
  });
  cleanUp(() => browser.close());
  return browser;
}

/**
 * A page with cookies of its own; `options` are those of a Playwright context. `problems` gathers
 * script errors and whatever the content security policy refused; `requests` every URL asked for.
 */
export async function openPage(browser, options = {}, cleanUp = onTestFinished) {
  const context = await browser.newContext({ viewport: desktop, ...options });
  cleanUp(() => context.close());
  context.setDefaultTimeout(45_000);
  const page = await context.newPage();
  const problems = [];
  const requests = [];
  page.on('pageerror', (error) => problems.push(error.message));
  page.on('console', (message) => {
    if (/Content Security Policy/i.test(message.text())) problems.push(message.text());
  });
  page.on('request', (request) => requests.push(request.url()));
  return { page, problems, requests };
}

/** Fails on any axe-core violation, or if the page scrolls sideways. JavaScript must be on. */
export async function expectAccessible(page) {
  if (await page.evaluate('!window.axe')) await page.evaluate(axeSource);
  // Preloading would fetch style sheets by script, which a strict policy refuses.
  const violations = await page.evaluate(
    "axe.run({ preload: false, resultTypes: ['violations'] }).then((all) => all.violations)",
  );
  const found = violations.flatMap(({ id, nodes }) =>
    nodes.map((node) => `${id}: ${node.html.slice(0, 200)}\n${node.failureSummary}`),
  );
  expect(found).toEqual([]);
  const overflow = 'document.documentElement.scrollWidth - document.documentElement.clientWidth';
  expect(await page.evaluate(overflow), 'pixels of sideways scrolling').toBe(0);
}

/** Checks a page on a phone and on a desktop. Set SCREENSHOTS to a folder to keep the pictures. */
export async function inspect(page, name) {
  for (const [width, viewport] of Object.entries({ phone, desktop })) {
    await page.setViewportSize(viewport);
    await page.emulateMedia({ colorScheme: width === 'phone' ? 'dark' : 'light' });
    await expectAccessible(page);
    const folder = process.env.SCREENSHOTS;
    if (folder)
      await page.screenshot({ path: join(folder, `${name}-${width}.png`), fullPage: true });
  }
}
