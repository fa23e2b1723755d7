import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { delimiter, join } from 'node:path';
import { chromium, type Browser } from 'playwright-core';
import { findOrInstall } from './apt.js';

function onPath(...names: string[]): string | undefined {
  const folders = (process.env.PATH ?? '').split(delimiter);
  return names.flatMap((name) => folders.map((folder) => join(folder, name))).find(existsSync);
}

/** The browser that CHROMIUM_PATH names, else the one on PATH, else Debian's, installed now. */
function findChromium(): string {
  const installed = () => onPath('chromium', 'chromium-browser', 'google-chrome');
  const mayInstall = process.getuid?.() === 0 && onPath('apt-get');
  const path =
    process.env.CHROMIUM_PATH || (mayInstall ? findOrInstall('chromium', installed) : installed());
  if (path && existsSync(path)) return path;
  throw new Error(
    `Chromium was not found ${path ? `at ${path}` : 'on PATH'}. ` +
      'Install it, or set CHROMIUM_PATH to a Chromium or Chrome executable.',
  );
}

/** A headless browser that reaches only 127.0.0.1. The caller closes it. */
export function launchChromium(): Promise<Browser> {
  return chromium.launch({
    executablePath: findChromium(),
    args: ['--disable-quic', '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1'],
  });
}

/** Runs `script` in a page under a content security policy, and gives the first line it logs. */
export async function runInChromium(
  script: string,
  policy: string,
): Promise<{ logged: string; version: string }> {
  const browser = await launchChromium();
  const server = createServer(({ url }, response) => {
    const isScript = url === '/main.js';
    response.setHeader('content-type', isScript ? 'text/javascript' : 'text/html');
    response.setHeader('content-security-policy', policy);
    response.end(
      isScript ? script : '<!doctype html><script type="module" src="main.js"></script>',
    );
  });
  try {
    await once(server.listen(0, '127.0.0.1'), 'listening');
    const page = await browser.newPage();
    page.setDefaultTimeout(120_000);
    const [message] = await Promise.all([
      Promise.race([
        page.waitForEvent('console', (message) => message.type() === 'log'),
        new Promise<never>((_resolve, reject) => page.on('pageerror', reject)),
      ]),
      page.goto(`http://127.0.0.1:${(server.address() as AddressInfo).port}/`),
    ]);
    return { logged: message.text(), version: browser.version() };
  } finally {
    await browser.close();
    server.close();
  }
}
