import type { SourceDeclaration } from '../../kit/source.ts';
import amqp from './amqp.ts';
import channel from './channel.ts';
import errorPage from './error-page.ts';
import http from './http.ts';
import schedule from './schedule.ts';
import start from './start.ts';
import staticFiles from './static.ts';

export const builtInSources: readonly SourceDeclaration[] = [
  amqp,
  channel,
  errorPage,
  http,
  schedule,
  start,
  staticFiles,
];
