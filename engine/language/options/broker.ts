import { settingDeclarations } from '../project/settings.ts';
import type { Place } from './option.ts';
import { text } from './scalars.ts';

const { parse, expected } = settingDeclarations.amqpUrl;

export const brokerUrl = text(
  'The broker, if not that of `AMQP_URL`. Nodes and TLS are set as in that.',
)
  .refine((url, { reader, refuse }) => {
    if (parse(url.trim()) || !reader.component.active) return url;
    return refuse({
      code: 'invalid-value',
      message: `This must be ${expected}.`,
      remedy: 'Write it like `amqp://user:password@host:5672/vhost`, in an environment variable.',
    });
  })
  .optional();

/** Returns the `url` option, or else `AMQP_URL`. Call it in the `refine` of an `object`. */
export function chooseBroker(url: string | undefined, { reader, refuse }: Place): string {
  const chosen = url ?? reader.project.settings.amqpUrl;
  if (chosen || !reader.component.active) return chosen ?? '';
  return refuse({
    code: 'missing-key',
    message: 'There is no broker: `url` is missing, and AMQP_URL is not set.',
    remedy: 'Add `url: ${NAME}`, or set AMQP_URL.',
  });
}

/** The name of an exchange or a queue on an AMQP broker. */
export function brokerName(description: string) {
  return text(description).refine((name, { reader, refuse }) => {
    if ((name !== '' && Buffer.byteLength(name) <= 255) || !reader.component.active) return name;
    const message = 'A name on a broker takes from 1 to 255 bytes.';
    return refuse({
      code: 'invalid-value',
      message,
      remedy: 'Write the name as the broker has it.',
    });
  });
}
