import type { SourceDeclaration } from '../../kit/source.ts';
import amqp from './amqp.ts';
import channel from './channel.ts';
import errorPage from './error-page.ts';
import file from './file.ts';
import http from './http.ts';
import mqtt from './mqtt.ts';
import nats from './nats.ts';
import { listening } from './queue/listening.ts';
import schedule from './schedule.ts';
import start from './start.ts';
import staticFiles from './static.ts';

export const builtInSources: readonly SourceDeclaration[] = [
  amqp,
  channel,
  errorPage,
  listening(file),
  http,
  listening(mqtt),
  listening(nats),
  schedule,
  start,
  staticFiles,
];
