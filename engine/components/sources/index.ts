import type { SourceDeclaration } from '../../kit/source.ts';
import amqp from './amqp.ts';
import channel from './channel.ts';
import http from './http.ts';
import schedule from './schedule.ts';
import start from './start.ts';

export const builtInSources: readonly SourceDeclaration[] = [amqp, channel, http, schedule, start];
