const indent = (text, width) => text.replace(/^/gm, ' '.repeat(width));

/** A flow file with one HTTP flow, whose steps start on line 5. */
export const steps = (text) => `flows:
  accept:
    from: { http: { method: POST, path: /orders } }
    steps:
${indent(text, 6)}
`;

/** A flow file with one flow, of which this is the body. */
export const flow = (text) => `flows:\n  accept:\n${indent(text, 4)}\n`;

/** A sound flow under a condition. */
export const when = (text) =>
  flow(`when: ${text}\nfrom: { http: { method: GET, path: / } }\nsteps: []`);

/** A flow that sends to `orders` and one that reads it, with the channel as given. */
export const channel = (text, { to = 'orders', from = 'orders' } = {}) => `channels:
${indent(text, 2)}
${steps(`- send: { to: ${to} }`)}  work:
    from: { channel: ${from} }
    steps: []
`;

/** A sound flow file, and further files. */
export const beside = (files) => ({ 'flows/main.yaml': steps('- respond:'), ...files });
