import type { CheckContext } from './check-context.ts';
import type { PlacedLink } from './graph.ts';
import { reach } from './topology.ts';

const named = (database: string) => (database ? `\`${database}\`` : "the engine's database");

/** Reports work on a second database inside a transaction, since the two cannot commit together. */
export function checkTransactions({ active, channels, topology, report }: CheckContext): void {
  /** Names the connection that a link works on. The engine's own database is `''`. */
  function databaseOf(link: PlacedLink): string | undefined {
    if (link.kind === 'uses') return link.type === 'database' ? link.connection : undefined;
    if (link.kind === 'sends') return channels.get(link.channel)?.type === 'queue' ? '' : undefined;
    return link.kind === 'needs' && link.need === 'own-database' ? '' : undefined;
  }

  const links = active.flatMap((flow) => flow.links);
  for (const transaction of new Set(links.flatMap((link) => link.transaction ?? []))) {
    const inside = links.filter((link) => link.transaction === transaction);
    const called = reach(inside.flatMap(topology.inStack), topology.inStack);
    for (const link of new Set([...inside, ...[...called].flatMap((flow) => flow.links)])) {
      const database = databaseOf(link) ?? transaction;
      if (database === transaction) continue;
      report({
        at: link.at,
        code: 'misplaced-step',
        message: `This works on ${named(database)}, inside a transaction on ${named(transaction)}. The two cannot commit together.`,
        remedy: 'Move it after the transaction, and make the earlier write safe to repeat.',
      });
    }
  }
}
