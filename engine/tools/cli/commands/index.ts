import type { Command } from 'commander';
import audit from './audit.ts';
import check from './check.ts';
import dlq from './dlq.ts';
import doCommand from './do.ts';
import endpoints from './endpoints.ts';
import evalCommand from './eval.ts';
import explain from './explain.ts';
import extract from './extract.ts';
import graph from './graph.ts';
import init from './init.ts';
import instances from './instances.ts';
import messages from './messages.ts';
import migrate from './migrate.ts';
import openapi from './openapi.ts';
import providers from './providers.ts';
import queues from './queues.ts';
import run from './run.ts';
import schemas from './schemas.ts';
import secret from './secret.ts';
import status from './status.ts';
import test from './test.ts';
import token from './token.ts';
import trigger from './trigger.ts';
import validate from './validate.ts';

/** Each of these adds one command, and imports lazily so that the other commands start fast. */
export const commands: readonly ((program: Command) => void)[] = [
  audit,
  check,
  dlq,
  doCommand,
  endpoints,
  evalCommand,
  explain,
  extract,
  graph,
  init,
  instances,
  messages,
  migrate,
  openapi,
  providers,
  queues,
  run,
  schemas,
  secret,
  status,
  test,
  token,
  trigger,
  validate,
];
