import type { InstanceStatus } from '../../../../storage/tables/instances.ts';
import { markup } from '../../../diagram/markup.ts';

const tones: Partial<Record<InstanceStatus, string>> = {
  done: 'on',
  undone: 'warn',
  failed: 'bad',
};

export const statusBadge = (status: InstanceStatus) =>
  markup`<span class="badge ${tones[status]}">${status}</span>`;

/** Writes a time as `instant` does, for a sentence that the command line shares. */
export const plainTime = (iso: string) => `${iso.replace('T', ' ').replace(/\.\d+Z$/, '')} UTC`;

/** PostgreSQL takes no NUL in a text, and nothing that is stored has one. */
export const textOf = (fields: URLSearchParams, name: string) =>
  fields.get(name)?.replaceAll('\0', '\uFFFD') || undefined;

export const idOf = (fields: URLSearchParams) => (textOf(fields, 'id') ?? '').trim().toLowerCase();
