import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Chain } from '../../engine/core/chain.ts';

test('a chain behaves as a set does, through any additions and deletions', () => {
  const moves = fc.array(fc.tuple(fc.boolean(), fc.nat(5)), { maxLength: 60, size: 'max' });
  const agree = (script) => {
    const items = Array.from({ length: 6 }, (_, n) => ({
      n,
      previous: undefined,
      next: undefined,
    }));
    const [chain, set] = [new Chain(), new Set()];
    for (const [adding, n] of script) {
      if (!adding) expect(chain.delete(items[n])).toBe(set.delete(n));
      else if (!set.has(n)) {
        chain.add(items[n]);
        set.add(n);
      }
      expect([...chain].map((item) => item.n)).toEqual([...set]);
      expect([chain.size, chain.first?.n]).toEqual([set.size, [...set][0]]);
    }
  };
  fc.assert(fc.property(moves, agree), { seed: 1 });
});
