import { describe, expect, test } from 'vitest';
import { diagnose } from '../support/engine.ts';

const flow = (steps, from = '{ channel: jobs }') => `
channels: { jobs: { type: queue }, later: { type: queue } }
flows:
  work: { from: ${from}, steps: [${steps.map((step) => `{ ${step} }`)}] }
  rest: { from: { channel: later }, steps: [] }`;
const post = (path) => `http: { method: POST, url: "https://shop.example/${path}" }`;
const keyed = (path) =>
  `http: { url: "https://shop.example/${path}", headers: { key: "\${{ idempotencyKey }}" } }`;
const catching = (when, step) =>
  `try: { steps: [{ ${post('ship')} }], catchWhen: "${when}", catch: [{ ${step} }] }`;
const dedupe = 'dedupe: { steps: [{ log: { message: once } }] }';

const codesOf = async (project) =>
  (await diagnose(project)).map(({ code }) => code).filter((code) => code !== 'unread-channel');

const whenDurable = (steps) => codesOf(flow(steps, '{ channel: jobs }, durable: true'));

describe('no-attempts-left', () => {
  test.each([
    ['error.final', post('refund')],
    ['error.final && (error.status == 500 || error.status == 503)', post('refund')],
    ['error.final', `if: payload.paid, then: [{ ${post('refund')} }]`],
  ])('is given for `%s` and `%s`', async (when, step) => {
    expect(await diagnose(flow([catching(when, step)]))).toMatchObject([
      { code: 'no-attempts-left', severity: 'warning', remedy: expect.stringContaining('`retry`') },
    ]);
  });

  test.each([
    ['error.final', `${post('refund')}, retry: {}`],
    ['error.final', `if: payload.paid, then: [{ ${post('refund')} }], retry: {}`],
    ['error.final', 'send: { to: later }'],
    ['error.final', 'print: { text: failed }'],
    ['!error.final', post('refund')],
    ['error.final || error.status == 503', post('refund')],
    ['error.status == 422', post('refund')],
  ])('is not given for `%s` and `%s`', async (when, step) => {
    expect(await codesOf(flow([catching(when, step)]))).toEqual([]);
  });

  test('is not given without a queue, or in a durable flow', async () => {
    const steps = [catching('error.final', post('refund'))];
    expect(await codesOf(flow(steps, '{ http: { method: POST, path: /in } }'))).toEqual([]);
    expect(await whenDurable(steps)).not.toContain('no-attempts-left');
  });
});

describe('unnamed-step', () => {
  test.each([[[dedupe, dedupe]], [[keyed('a'), keyed('b'), keyed('c')]]])(
    'is given once for %j',
    async (steps) => {
      expect(await diagnose(flow(steps))).toMatchObject([
        { code: 'unnamed-step', severity: 'warning', remedy: expect.stringContaining('`name`') },
      ]);
    },
  );

  test.each([[[dedupe, keyed('a')]], [[dedupe, `name: b, ${dedupe}`]], [[post('a'), post('b')]]])(
    'is not given for %j',
    async (steps) => expect(await codesOf(flow(steps))).toEqual([]),
  );

  test('is given in a durable flow for any calls, but not for steps without an effect', async () => {
    expect(await whenDurable([post('a'), post('b')])).toEqual(['unnamed-step']);
    const harmless = [
      'log: { message: a }',
      'log: { message: b }',
      'let: { a: 1 }',
      'let: { b: 1 }',
    ];
    expect(await whenDurable(harmless)).toEqual([]);
  });
});
