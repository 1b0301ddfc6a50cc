import type { Route } from '../../../network/http-server/route.ts';
import { script } from './script.ts';
import { stylesheet } from './stylesheet.ts';

const icon = `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 24 24">
<path d="M5 12c7 0 7-7 14-7M5 12c7 0 7 7 14 7" fill="none" stroke="#7d8794" stroke-width="2"/>
<circle cx="5" cy="12" r="4" fill="#2f8a52"/>
<circle cx="19" cy="5" r="4" fill="#3b76d1"/>
<circle cx="19" cy="19" r="4" fill="#b07c17"/>
</svg>`;

const assets = [
  ['/console.css', 'text/css', stylesheet],
  ['/console.js', 'text/javascript', script],
  ['/icon.svg', 'image/svg+xml', icon],
] as const;

export const assetRoutes = assets.map(([path, type, body]): Route => {
  const headers = { 'content-type': `${type}; charset=utf-8`, 'x-content-type-options': 'nosniff' };
  return { methods: ['GET'], path, handle: async () => ({ status: 200, headers, body }) };
});
