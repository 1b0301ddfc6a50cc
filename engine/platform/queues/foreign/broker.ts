import type { Logger } from '../../../core/logger.ts';
import { parseAddress } from '../amqp/address.ts';
import { type Link, openLink } from '../amqp/link.ts';
import { createPublisher, type Properties } from '../amqp/publisher.ts';

export type PublishTo = (routingKey: string, body: Buffer, properties: Properties) => Promise<void>;

/** Connects to another system's broker. Its being down is a problem of the link, and no error. */
export async function connectTo(url: string, purpose: string, log: Logger): Promise<Link> {
  return openLink(parseAddress(url), purpose, log, { patient: true });
}

/**
 * Publishes to one exchange, on a channel of its own. Not even a passive declaration is made, for
 * which some versions of RabbitMQ demand the `configure` permission.
 */
export function publisherTo(link: Link, exchange: string): PublishTo {
  const publish = createPublisher(link);
  return (routingKey, body, properties) => publish({ exchange, routingKey }, body, properties);
}
