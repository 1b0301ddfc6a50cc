import type { ConnectionDeclaration } from '../../kit/connection.ts';
import mqtt from '../mqtt/connection.ts';
import nats from '../nats/connection.ts';
import s3 from '../s3/connection.ts';
import database from './database.ts';
import http from './http.ts';

export const builtInConnections: readonly ConnectionDeclaration[] = [
  http,
  database,
  mqtt,
  nats,
  s3,
];
