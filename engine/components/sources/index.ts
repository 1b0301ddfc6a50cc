import type { SourceDeclaration } from '../../kit/source.ts';
import file from '../files/source.ts';
import mqtt from '../mqtt/source.ts';
import nats from '../nats/source.ts';
import amqp from './amqp.ts';
import channel from './channel.ts';
import errorPage from './error-page.ts';
import http from './http.ts';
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
