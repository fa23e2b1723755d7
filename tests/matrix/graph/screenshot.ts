// Makes docs/graph.png again:
//   npm run build:code && node tests/matrix/install.js && npx tsx tests/matrix/graph/screenshot.ts
import { Container, Token } from '../../../src/index.js';
import { describeGraph, toHtml } from '../../../src/graph/index.js';
import { here } from '../check.js';
import { launchChromium } from '../chromium.js';
import { store } from './store.js';

// The picture shows the container's real message, so the problem's path is wired up to get it.
const graph = store({ hasProblems: true });
const problem = graph.problems[0]!;
const keys = problem.path.map((name) => new Token(name));
const container = new Container();
for (const [index, key] of keys.slice(0, -1).entries()) {
  container.register(key, { useFactory: () => ({}), deps: [keys[index + 1]!] });
}
const { message } = describeGraph(container).problems[0]!;

const browser = await launchChromium();
try {
  const page = await browser.newPage({ viewport: { width: 1280, height: 600 } });
  await page.setContent(toHtml({ ...graph, problems: [{ ...problem, message }] }));
  await page.keyboard.type('/FraudCheck');
  await page.keyboard.press('Enter');
  await page.screenshot({ path: here('../../docs/graph.png') });
} finally {
  await browser.close();
}
