import * as option from '../../kit/options.ts';
import { defineStep } from '../../kit/step.ts';
import { replyHeaders } from '../../language/options/headers.ts';
import { templateDetails, whenRendered, withRenderer } from '../../language/pages/render.ts';
import { templateFields } from '../../language/pages/template.ts';

const mediaTypes = new Map([
  ['.html', 'text/html'],
  ['.htm', 'text/html'],
  ['.css', 'text/css'],
  ['.svg', 'image/svg+xml'],
  ['.xml', 'application/xml'],
]);

const POLICY =
  "default-src 'none'; style-src 'self'; img-src 'self' data:; form-action 'self'; " +
  "base-uri 'none'; frame-ancestors 'none'";

const PROTECTION = {
  'content-security-policy': POLICY,
  'x-content-type-options': 'nosniff',
  'referrer-policy': 'same-origin',
  'cache-control': 'no-store',
};

export default defineStep({
  name: 'page',
  kind: 'adapter',
  effect: () => 'none',
  needs: ['request'],
  options: option
    .object('Fills in a template file, and sets it as the reply to the HTTP request.', {
      ...templateFields,
      status: option.integer('The status.', { minimum: 200, maximum: 599 }).default(200),
      headers: replyHeaders('Further headers. One that is blank is left out.').optional(),
    })
    .refine(withRenderer),
  details:
    `${templateDetails} The media type follows the file's extension. Unless \`headers\` says ` +
    `otherwise, the page is not cached and has the content security policy \`${POLICY}\`.`,
  example: '- page: { template: pages/order.html }',
  build({ template, render, status, headers }) {
    const type = `${mediaTypes.get(template.extension) ?? 'text/plain'}; charset=utf-8`;
    return {
      each(exchange) {
        const all = { 'content-type': type, ...PROTECTION, ...headers?.(exchange) };
        const kept = Object.fromEntries(Object.entries(all).filter(([, value]) => value));
        return whenRendered(render(exchange), (body) => {
          exchange.delivery.reply = { status, headers: kept, body };
        });
      },
    };
  },
});
