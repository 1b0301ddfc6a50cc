import { stripVTControlCharacters } from 'node:util';
import { expect, test } from 'vitest';
import { registerSecret } from '../../../engine/core/scrub.ts';
import { createLogger } from '../../../engine/tools/cli/terminal/log.ts';

function onTerminal(level, colours) {
  const lines = [];
  const stream = { isTTY: true, hasColors: () => colours, write: (line) => lines.push(line) };
  return { lines, log: createLogger(level, stream) };
}

test('a terminal gets readable lines, from the level up, in colour if it has any', () => {
  const [plain, coloured] = [onTerminal('warn', false), onTerminal('warn', true)];
  for (const { log } of [plain, coloured]) {
    log.info({}, 'Unseen');
    log.warn({ id: 'a1', step: null, error: 'It broke.', attempt: 2 }, 'A message failed');
  }
  const expected = /^\d\d:\d\d:\d\d WARN {2}A message failed id=a1 error="It broke." attempt=2\n$/;
  expect(plain.lines.join('')).toMatch(expected);
  expect(coloured.lines.join('')).toContain('\u001b[33mWARN');
  expect(stripVTControlCharacters(coloured.lines.join(''))).toMatch(expected);
});

test('no text brings an address, a secret, an escape or a line of its own into the log', () => {
  const { log, lines } = onTerminal('info', false);
  registerSecret('key-of-the-shop');
  log.error(
    { url: 'amqp://me:pw@broker', to: 'ada@example.com' },
    'key-of-the-shop\u001b[2J\nINFO',
  );
  expect(lines[0].slice(9)).toBe('ERROR *** [2J\n    INFO url=amqp://***@broker to=[address]\n');
});
