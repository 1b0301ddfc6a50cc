// These names were free in the first release.
export default ({ defineStep, defineFunction, option }) => [
  defineStep({
    name: 'let',
    kind: 'shape',
    options: option.object('Marks a flat as let.', {}),
    example: '- let: {}',
    build: () => ({
      each(message) {
        message.headers = { ...message.headers, flat: 'let' };
      },
    }),
  }),
  defineFunction({
    signature: 'emailSpellings(string): int',
    description: 'The letters of an address.',
    example: "emailSpellings('a') == 1",
    build: () => (text) => text.length,
  }),
];
