import type { Logger } from '../../core/logger.ts';
import { parseAddress } from '../amqp/client/address.ts';
import { type BrokerConnection, openBrokerConnection } from '../amqp/client/connection.ts';
import { createPublisher, type Properties } from '../amqp/client/publisher.ts';

export type PublishTo = (routingKey: string, body: Buffer, properties: Properties) => Promise<void>;

/**
 * Connects to another system's broker. If that is down, the connection has a `problem`, and nothing
 * throws.
 */
export async function connectTo(
  url: string,
  purpose: string,
  log: Logger,
): Promise<BrokerConnection> {
  return openBrokerConnection(parseAddress(url), purpose, log, { patient: true });
}

/**
 * Publishes to one exchange, on a channel of its own. Not even a passive declaration is made, for
 * which some versions of RabbitMQ demand the `configure` permission.
 */
export function publisherTo(broker: BrokerConnection, exchange: string): PublishTo {
  const publish = createPublisher(broker);
  return (routingKey, body, properties) => publish({ exchange, routingKey }, body, properties);
}
