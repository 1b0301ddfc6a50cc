import {
  defineStep,
  type Exchange,
  Failure,
  formats,
  ids,
  option,
  type ValueMap,
} from '../../kit/index.ts';
import { openSmtp, type SendMail } from './smtp.ts';

type Mail = { from: string; to: string; subject: string; text: string; html: string | null };

const server = option
  .text('The SMTP server, as `smtp://user:password@host:587` or `smtps://…`.')
  .refine((url, { refuse }) => {
    if (/^smtps?:\/\/./i.test(url) && URL.canParse(url)) return url;
    const remedy = 'Write `smtp://user:password@host:587`, with the password percent-encoded.';
    return refuse({
      code: 'invalid-value',
      message: 'This is not the URL of a mail server.',
      remedy,
    });
  });

const from = option
  .text('The sender, as `a@example.com` or `Name <a@example.com>`.')
  .refine((sender, { refuse }) => {
    if (formats.isEmail(addressIn(sender))) return sender;
    const remedy = 'Write `a@example.com` or `Name <a@example.com>`.';
    return refuse({ code: 'invalid-value', message: 'The sender is not a mail address.', remedy });
  });

function addressIn(mailbox: string): string {
  return (/<([^<>]*)>\s*$/.exec(mailbox)?.[1] ?? mailbox).trim();
}

/** The library would read the name as a header does, where brackets and a colon have a meaning. */
function mailboxOf(sender: string): { name: string; address: string } {
  const written = /^(.*)<[^<>]*>\s*$/s.exec(sender)?.[1]?.trim() ?? '';
  const quoted = /^"((?:[^"\\]|\\.)*)"$/s.exec(written)?.[1];
  return { name: quoted?.replace(/\\(.)/gs, '$1') ?? written, address: addressIn(sender) };
}

export default defineStep({
  name: 'mail',
  kind: 'adapter',
  needs: ['no-transaction'],
  options: option.object('Sends a mail to one recipient.', {
    server,
    from,
    to: option.textTemplate('The recipient. A list of addresses fails the message.'),
    subject: option.textTemplate('The subject. Without it, the first line of `text`.').optional(),
    text: option.textTemplate('The body.'),
    html: option.computed('The body as HTML, from a `render` step.').optional(),
  }),
  details: `The \`Message-ID\` is the same on every attempt, so mail programs can show a repeat \
only once. The waits are at least those of RFC 5321: 5 minutes for the greeting, and 10 for any \
later reply. Five mails are sent at once, not counting those that have taken over two seconds, on \
at most 50 connections.

| What happens | The failure |
|---|---|
| A 5xx reply to the sender, the recipient or the text | \`mail\`, permanent |
| A 4xx reply; a refused greeting, \`EHLO\`, \`STARTTLS\` or login; 530, 534, 535 or 538 | \`mail\`, transient |
| Silence or a lost connection before the final dot | \`network\`, transient |
| Silence, a lost connection or the end of a stop's drain after the final dot | \`unknown-outcome\`, permanent: the mail may have been sent |`,
  example: `
- mail:
    server: \${SMTP_URL:smtp://localhost}
    from: shop@example.com
    to: \${{ payload.customer }}
    subject: Order \${{ payload.id }}
    text: It is on its way.`,
  build(read, context) {
    const sender = mailboxOf(read.from);
    let opened: Promise<SendMail> | undefined;

    function compose(exchange: Exchange): Mail {
      const written = read.to(exchange);
      const to = addressIn(written);
      if (!formats.isEmail(to) || /@[^@\n]*</.test(written)) {
        throw new Failure('unsafe', '`to` is not one mail address.');
      }
      const whole = read.text(exchange);
      const [firstLine = ''] = whole.split('\n', 1);
      const subject = (read.subject?.(exchange) ?? firstLine).replace(/\s+/g, ' ').trim();
      const text = read.subject ? whole : whole.slice(firstLine.length).replace(/^\n+/, '');
      return {
        from: read.from,
        to,
        subject,
        text,
        html: read.html ? `${read.html(exchange)}` : null,
      };
    }

    return {
      async each(exchange) {
        const mail = compose(exchange);
        if (context.standIn) return void (await context.standIn('mail', mail as ValueMap));
        opened ??= openSmtp(read.server, context);
        const send = await opened;
        const domain = sender.address.split('@')[1];
        await send({
          ...mail,
          from: sender,
          html: mail.html ?? undefined,
          messageId: `<${ids.idempotencyKey(exchange, context.origin)}@${domain}>`,
          headers: { 'auto-submitted': 'auto-generated' },
        });
      },
    };
  },
});
