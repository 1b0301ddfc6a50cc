import type { Route } from '../../../network/http-server/route.ts';
import { stylesheet } from './stylesheet.ts';

const icon = `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 24 24">
<path d="M5 12c7 0 7-7 14-7M5 12c7 0 7 7 14 7" fill="none" stroke="#7d8794" stroke-width="2"/>
<circle cx="5" cy="12" r="4" fill="#2f8a52"/>
<circle cx="19" cy="5" r="4" fill="#3b76d1"/>
<circle cx="19" cy="19" r="4" fill="#b07c17"/>
</svg>`;

/** The browser's script. It polls the page and patches it, so that focus and scrolling stay. */
const script = `
const INTERVAL = 2000;
const live = document.getElementById('live');
const link = document.getElementById('link');

function update(shown, fresh) {
  if (shown.isEqualNode(fresh)) return;
  const alike = shown.nodeName === fresh.nodeName && shown.nodeType === Node.ELEMENT_NODE;
  if (!alike) return shown.replaceWith(fresh);
  for (const { name } of [...shown.attributes]) {
    // What the reader has unfolded stays open.
    if (name !== 'open' && !fresh.hasAttribute(name)) shown.removeAttribute(name);
  }
  for (const { name, value } of fresh.attributes) shown.setAttribute(name, value);
  const [before, after] = [[...shown.childNodes], [...fresh.childNodes]];
  if (before.length !== after.length) return shown.replaceChildren(...after);
  before.forEach((child, index) => update(child, after[index]));
}

async function refresh() {
  const response = await fetch(location.href, { signal: AbortSignal.timeout(10000) });
  if (response.status === 401 || response.status === 404) return location.reload();
  const page = new DOMParser().parseFromString(await response.text(), 'text/html');
  const fresh = page.getElementById('live');
  if (!fresh) throw new Error('This is not the page.');
  update(live, fresh);
}

while (live) {
  await new Promise((resolve) => setTimeout(resolve, INTERVAL));
  if (document.hidden) continue;
  const problem = await refresh().then(
    () => '',
    () => 'The engine does not answer, so these figures are old.',
  );
  if (link.textContent !== problem) link.textContent = problem;
}
`;

const assets = [
  ['/console.css', 'text/css', stylesheet],
  ['/console.js', 'text/javascript', script],
  ['/icon.svg', 'image/svg+xml', icon],
] as const;

export const assetRoutes = assets.map(([path, type, body]): Route => {
  const headers = { 'content-type': `${type}; charset=utf-8`, 'x-content-type-options': 'nosniff' };
  return { methods: ['GET'], path, handle: async () => ({ status: 200, headers, body }) };
});
