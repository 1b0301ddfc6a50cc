// Nothing here opens a connection. The only thing asked is the test's own name server.
import { expect, test } from 'vitest';
import { addressCheck, publicResolver } from '../../engine/network/http-client/public-hosts.ts';
import { nameServer } from '../support/name-server.ts';

const check = addressCheck([]);

test.each([
  ['0.0.0.0', 'unspecified'],
  ['127.255.255.254', 'loopback'],
  ['10.0.0.1', 'private'],
  ['172.16.0.1', 'private'],
  ['172.31.255.255', 'private'],
  ['192.168.0.1', 'private'],
  ['169.254.0.1', 'linkLocal'],
  ['100.64.0.1', 'carrierGradeNat'],
  ['192.0.0.1', 'reserved'],
  ['198.18.0.1', 'reserved'],
  ['224.0.0.1', 'multicast'],
  ['255.255.255.255', 'broadcast'],
  ['::', 'unspecified'],
  ['::1', 'loopback'],
  ['fd12::1', 'uniqueLocal'],
  ['fe80::1', 'linkLocal'],
  ['fec0::1', 'deprecatedSiteLocal'],
  ['ff02::1', 'multicast'],
  ['::ffff:7f00:1', 'loopback'],
  ['::ffff:10.0.0.1', 'private'],
  ['64:ff9b::a00:1', 'private'],
  ['64:ff9b:1::1', 'rfc6052'],
  ['2002:7f00:1::', '6to4'],
  ['2001:0:1::1', 'teredo'],
  ['::7f00:1', 'reserved'],
  ['4000::1', 'reserved'],
])('%s is refused as %s', (address, kind) => {
  expect(() => check(address)).toThrow(`not public (${kind})`);
});

test.each([
  ...['11.0.0.0', '172.15.255.255', '172.32.0.0', '100.128.0.0', '169.255.0.0'],
  ...['2a00::1', '::ffff:11.0.0.0', '64:ff9b::b00:0'],
])('%s is public', (address) => {
  expect(() => check(address)).not.toThrow();
});

test.each([
  ['10.1.2.3', true],
  ['::ffff:10.1.2.3', true],
  ['10.2.0.1', false],
  ['127.0.0.1', true],
  ['127.0.0.2', false],
  ['fd12::1', true],
  ['fd13::1', false],
])('with ranges that an operator allows, %s passes: %s', (address, passes) => {
  const allowing = expect(() => addressCheck(['10.1.0.0/16', '127.0.0.1', 'fd12::/16'])(address));
  if (passes) allowing.not.toThrow();
  else allowing.toThrow('HTTP_ALLOWED_RANGES');
});

test('a name passes only if each of its addresses does', async () => {
  await nameServer({
    'both.test': ['11.0.0.0', '2a00::1'],
    'six.test': ['2a00::1'],
    'mixed.test': ['11.0.0.0', '127.0.0.1'],
    'mixed-six.test': ['11.0.0.0', '::1'],
    'empty.test': [],
  });
  const { resolve } = publicResolver(check);
  expect(await resolve('both.test')).toEqual([
    { address: '11.0.0.0', family: 4 },
    { address: '2a00::1', family: 6 },
  ]);
  expect(await resolve('six.test')).toEqual([{ address: '2a00::1', family: 6 }]);
  for (const name of ['mixed.test', 'mixed-six.test']) {
    await expect(resolve(name)).rejects.toMatchObject({ code: 'unsafe', kind: 'permanent' });
  }
  for (const name of ['empty.test', 'unknown.test']) {
    await expect(resolve(name)).rejects.toMatchObject({ code: 'network', kind: 'transient' });
  }
});

test('names whose server is silent hold up no other', async () => {
  await nameServer({ 'silent.test': 'silent', 'good.test': ['11.0.0.0'] });
  const { resolve, cancel } = publicResolver(check);
  const ended = [];
  const silent = Array.from({ length: 20 }, () =>
    resolve('silent.test').catch(() => ended.push(1)),
  );
  expect([await resolve('good.test'), ended]).toEqual([[{ address: '11.0.0.0', family: 4 }], []]);
  cancel();
  await Promise.all(silent);
});
