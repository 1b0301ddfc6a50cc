const unescaped = (html) => html.replace(/&#(\d+);/g, (_, code) => String.fromCharCode(code));

const textOf = (html) =>
  unescaped(html.replace(/<[^>]*>/g, ''))
    .replace(/\s+/g, ' ')
    .trim();

/** Uses the console of `startWithAdmin` over plain HTTP, through the links and forms that it draws. */
export function consoleClient({ admin, bearer }) {
  async function shown({ status, headers, text: html }) {
    if (status === 303) return open(headers.location);
    const all = (pattern) => [...html.matchAll(pattern)];
    return {
      status,
      html,
      text: textOf(html),
      ids: all(/class="name id"[^>]*>([^<]*)/g).map(([, id]) => id),
      /** Opens the first link that has this text or label. */
      follow(name) {
        const [, attributes] = all(/<a ([^>]*)>(.*?)<\/a>/gs).find(
          ([, each, text]) => textOf(text) === name || each.includes(`aria-label="${name}"`),
        );
        return open(unescaped(/href="([^"]*)/.exec(attributes)[1]).split('#')[0]);
      },
      /** Sends the first form whose button has this text. */
      submit(button, typed = {}) {
        const [form, action] = all(/<form method="post" action="([^"]*)">.*?<\/form>/gs).find(
          ([each]) => each.includes(`>${button}</button>`),
        );
        const hidden = [...form.matchAll(/type="hidden" name="(\w+)" value="([^"]*)"/g)];
        const fields = Object.fromEntries(hidden.map(([, name, text]) => [name, unescaped(text)]));
        return send(action, { ...fields, ...typed });
      },
    };
  }

  async function open(address) {
    return { ...(await shown(await admin.get(`/${address}`, bearer))), address };
  }

  async function send(action, fields) {
    const headers = { ...bearer, 'content-type': 'application/x-www-form-urlencoded' };
    return shown(await admin.post(`/${action}`, `${new URLSearchParams(fields)}`, headers));
  }

  return { open, send };
}
