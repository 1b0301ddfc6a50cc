import type { ConnectionDeclaration } from '../../kit/connection.ts';
import database from './database.ts';
import http from './http.ts';
import mqtt from './mqtt.ts';
import nats from './nats.ts';

export const builtInConnections: readonly ConnectionDeclaration[] = [http, database, mqtt, nats];
