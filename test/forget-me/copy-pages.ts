import { expect } from 'vitest';
import { createMessage } from '../../engine/core/message.ts';
import { sealText, unsealText } from '../../engine/formats/sealed-text.ts';
import { startExchange } from '../../engine/kit/source.ts';
import { eventually } from '../support/services.ts';
import { ADDRESS, startVendors } from './records.ts';
import { ADMIN_TOKEN, bearer, startForgetMe, teachableEvent } from './support.ts';
import { signIn, visitorOf } from './visitor.ts';

const asOperator = { authorization: `Bearer ${ADMIN_TOKEN}` };
const ENTITIES = { '&#34;': '"', '&#39;': "'", '&lt;': '<', '&gt;': '>', '&amp;': '&' };
const unescaped = (html) => html.replace(/&[#\w]+;/g, (entity) => ENTITIES[entity] ?? ' ');

/** A page's words, with a `|` after each name and each value. */
export const wordsOf = (html) =>
  unescaped(
    html
      .slice(html.indexOf('<main'))
      .replace(/<\/(?:dt|dd|li|div)>/g, '|')
      .replace(/<[^>]+>/g, ''),
  )
    .replace(/\s+/g, ' ')
    .replace(/ ?\|[ |]*/g, '|');

/**
 * A request that has Mailchimp's and Stripe's records, and waits for its release. With `byHand`,
 * it first waits for a file from Teachable.
 */
export async function collect({ backend, environment, byHand = false, ...records } = {}) {
  const app = await startForgetMe({
    backend,
    environment: {
      ACCESS_REVIEW: 'true',
      MAILERLITE_API_KEY: '',
      ...(await startVendors(records)),
      ...environment,
    },
  });
  if (byHand) {
    await app.webhook('teachable', teachableEvent(ADDRESS));
    await app.shows(ADDRESS, { teachable: 'created' });
  }
  const id = await app.askForCopy(ADDRESS);
  await eventually(async () => {
    const { providers } = (await app.get(`/api/access-requests/${id}`, bearer)).body;
    const statuses = providers.map(({ status }) => status);
    expect(statuses).toEqual(['completed', 'completed', ...(byHand ? ['manual'] : [])]);
  });
  const path = `/operator/erasures/${id}`;
  const operator = visitorOf(app, asOperator);
  const { keyring } = app.engine.services;

  /** The review form in a reply. A box is named as in `stripe/0 address line1`. */
  function formIn(reply) {
    const field = (name) => new RegExp(`name="${name}" value="([^"]*)"`).exec(reply.text)[1];
    const boxes = new Map();
    const ticked = new Set();
    for (const [, html, checked] of reply.text.matchAll(/name="out" value="(.*?)"( checked)?>/g)) {
      const [part, keys] = JSON.parse(unescaped(html));
      const name = [part.split('/', 2).join('/'), ...keys].join(' ');
      boxes.set(name, unescaped(html));
      if (checked) ticked.add(name);
    }
    function save(more = {}) {
      expect([...ticked].filter((name) => !boxes.has(name))).toEqual([]);
      const fields = new URLSearchParams({
        version: field('version'),
        partsVersion: field('partsVersion'),
        page: field('page'),
        ...more,
      });
      for (const name of ticked) fields.append('out', boxes.get(name));
      const type = { 'content-type': 'application/x-www-form-urlencoded' };
      return operator.request('POST', `${path}/copy`, `${fields}`, type);
    }
    return { boxes, ticked, save };
  }

  async function upload(to, name, text, fields = {}) {
    const body = new FormData();
    body.set('file', new File([text], name));
    for (const [key, value] of Object.entries(fields)) body.set(key, value);
    const options = { method: 'POST', body, headers: asOperator, redirect: 'manual' };
    const reply = await fetch(`${app.url}${path}/files/${to}`, options);
    return { status: reply.status, text: await reply.text() };
  }

  return {
    ...app,
    id,
    path,
    operator,
    formIn,
    upload,
    seal: (value) => sealText(keyring, value),
    form: async (query = '') => formIn(await operator.get(`${path}/copy${query}`)),
    data: async () => (await app.get(`/api/access-requests/${id}/data`, bearer)).body,
    /** Releases the copy, and gives the person who has signed in to read it. */
    async release() {
      expect((await operator.submit(`${path}/decide/release`)).status).toBe(303);
      return signIn(app, ADDRESS);
    },
    async call(flow, vars) {
      const exchange = Object.assign(startExchange(flow, createMessage(null, {}, 0)), { vars });
      const results = [];
      await app.engine.services.flow(flow)(exchange, ({ payload }) => void results.push(payload));
      return results[0];
    },
    async changes() {
      const rows = await app.rows(
        "select * from erasure_log where action in ('left-out', 'replaced') order by number",
      );
      return rows.map((row) => [row.action, row.provider, unsealText(keyring, row.sealed_note)]);
    },
  };
}
