import type { GuardDeclaration } from '../../kit/guard.ts';
import admin from './admin.ts';
import apiKey from './api-key.ts';
import bearer from './bearer.ts';
import endpoint from './endpoint.ts';
import jwt from './jwt.ts';
import session from './session.ts';
import { signatureGuards } from './signatures.ts';

export const builtInGuards: readonly GuardDeclaration[] = [
  admin,
  apiKey,
  bearer,
  endpoint,
  jwt,
  session,
  ...signatureGuards,
];
