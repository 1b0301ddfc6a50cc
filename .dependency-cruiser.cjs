/** Each wing imports only from those before it. */
const wings = [
  'core',
  'formats',
  'language',
  'storage',
  'queues',
  'network',
  'kit',
  'components',
  'graph',
  'runtime',
  'tools',
];

/** The folders in `components/` that each hold one outside system. */
const systems = ['files', 'mail', 'mqtt', 'nats', 's3'];

const forbid = (name, comment, from, to) => ({ name, comment, severity: 'error', from, to });

module.exports = {
  forbidden: [
    ...wings.map((wing, index) =>
      forbid(
        `${wing}-looks-down`,
        'A wing imports only from itself and those before it.',
        { path: `^engine/${wing}/` },
        { path: '^engine/', pathNot: `^engine/(${wings.slice(0, index + 1).join('|')})/` },
      ),
    ),
    forbid(
      'infrastructure-knows-no-yaml',
      'The outside world is reached with plain values.',
      { path: '^engine/(storage|queues|network)/' },
      { path: '^engine/language/' },
    ),
    forbid(
      'outside-system-uses-only-the-kit',
      'It gets what a module is handed and no more. What it lacks belongs in kit/index.ts.',
      { path: `^engine/components/(${systems.join('|')})/` },
      { pathNot: '^engine/components/$1/|^engine/kit/index\\.ts$' },
    ),
    forbid(
      'no-other-wing',
      'New code belongs in one of the wings.',
      { path: '^engine/', pathNot: `^engine/(${wings.join('|')})/|^engine/(index|cli/main)\\.ts$` },
      {},
    ),
    forbid(
      'no-way-up',
      'A folder uses those inside it. What they share belongs in a folder beside them.',
      { path: '^(engine/.+)/[^/]+/[^/]+$' },
      { path: '^$1/[^/]+$' },
    ),
    forbid('no-circle-of-files', 'Lift what both need into a third.', {}, { circular: true }),
    {
      ...forbid(
        'no-circle-of-folders',
        'Lift what both need into a third.',
        {},
        { circular: true },
      ),
      scope: 'folder',
    },
  ],
  options: { parser: 'swc', includeOnly: '^engine/', tsPreCompilationDeps: true },
};
