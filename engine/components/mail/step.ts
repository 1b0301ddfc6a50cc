import { defineStep, type Exchange, Failure, formats, ids, option } from '../../kit/index.ts';
import { addresses, addressIn, MAX_RECIPIENTS, mailboxOf } from './addresses.ts';
import { attachment, attachmentFor, loadAttachments } from './attachments.ts';
import { deliver, REMEMBERED_DAYS, recipientsOf } from './delivery.ts';
import { openSmtp, type SendMail } from './smtp.ts';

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

/** A test sees one address as text, several as a list, and none as null. */
const shown = (list: string[]) => (list.length > 1 ? list : (list[0] ?? null));

export default defineStep({
  name: 'mail',
  kind: 'adapter',
  needs: ['no-transaction'],
  options: option.object('Sends a mail.', {
    server,
    from,
    to: addresses('to', 'The recipients. Text with an expression in it must give one address.'),
    cc: addresses('cc', 'Those who get a copy. One that is null or blank is left out.').optional(),
    bcc: addresses('bcc', 'Those who get a copy, and whom no header names.').optional(),
    replyTo: addresses('replyTo', 'Where replies go.').optional(),
    subject: option.textTemplate('The subject. Without it, the first line of `text`.').optional(),
    text: option.textTemplate('The body.'),
    html: option.computed('The body as HTML, from a `render` step.').optional(),
    attachments: option.list('Files to attach.', attachment).default([]),
    maxAttachmentSize: option
      .size('The most that the attachments may have together. Encoding adds over a third to that.')
      .default('16MiB'),
  }),
  details: `The \`Message-ID\` is the same on every attempt, so mail programs can show a repeat \
only once. The waits are at least those of RFC 5321: 5 minutes for the greeting, and 10 for any \
later reply. Five mails are sent at once, not counting those that have taken over two seconds, on \
at most 50 connections.

A mail has up to ${MAX_RECIPIENTS} [recipients](../exports.md#recipients). Commas part addresses only in \
text with no expression, such as a setting, so a message cannot add one. If the server takes the mail \
for some and refuses others, the step fails. For ${REMEMBERED_DAYS} days, a retry or a replay of that \
message then goes only to those who do not have it.

| What happens | The failure |
|---|---|
| A 5xx reply to the sender, a recipient or the text | \`mail\`, permanent |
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

    function compose(exchange: Exchange) {
      const [to = [], cc = [], bcc = [], replyTo = []] = [
        read.to,
        read.cc,
        read.bcc,
        read.replyTo,
      ].map((list) => list?.(exchange));
      const recipients = recipientsOf({ to, cc, bcc });
      if (recipients.length > MAX_RECIPIENTS) {
        const text = `A mail may have ${MAX_RECIPIENTS} recipients, and this has ${recipients.length}.`;
        throw new Failure('too-large', `${text} Send one to each with \`forEach\`.`);
      }
      const whole = read.text(exchange);
      const [firstLine = ''] = whole.split('\n', 1);
      const subject = (read.subject?.(exchange) ?? firstLine).replace(/\s+/g, ' ').trim();
      const text = read.subject ? whole : whole.slice(firstLine.length).replace(/^\n+/, '');
      const html = read.html && `${read.html(exchange)}`;
      const files = read.attachments.map((each) => attachmentFor(each, exchange));
      return { recipients, bcc, files, mail: { to, cc, replyTo, subject, text, html } };
    }

    /** The `file` step writes nothing in a test, so an attachment from a folder is not read. */
    async function describe({ bcc, files, mail }: ReturnType<typeof compose>) {
      const given = files.filter((_, at) => !read.attachments[at]?.folder);
      await loadAttachments(given, read.maxAttachmentSize);
      return {
        ...mail,
        from: read.from,
        to: shown(mail.to),
        cc: shown(mail.cc),
        bcc: shown(bcc),
        replyTo: shown(mail.replyTo),
        html: mail.html ?? null,
        attachments: files.map(({ name, payload, type = null }) => ({ name, payload, type })),
      };
    }

    return {
      async each(exchange) {
        const composed = compose(exchange);
        if (context.standIn) return void (await context.standIn('mail', await describe(composed)));
        opened ??= openSmtp(read.server, context);
        const send = await opened;
        const key = ids.idempotencyKey(exchange, context.origin);
        const sendTo = (to: string[]) =>
          send(async () => ({
            ...composed.mail,
            from: sender,
            envelope: { from: sender.address, to },
            attachments: await loadAttachments(composed.files, read.maxAttachmentSize),
            messageId: `<${key}@${sender.address.split('@')[1]}>`,
            headers: { 'auto-submitted': 'auto-generated' },
          }));
        await deliver(key, composed.recipients, sendTo, context);
      },
    };
  },
});
