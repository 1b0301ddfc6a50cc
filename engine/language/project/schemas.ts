/** JSON Schemas of the keys that the loader interprets. The lists of allowed keys come from here. */

export const FUNCTION_HEAD = /^([A-Za-z_]\w*)\(\s*((?:[A-Za-z_]\w*\s*(?:,\s*(?!\))|(?=\))))*)\)$/;

export const nameSchema = {
  type: 'string',
  pattern: '^[A-Za-z0-9][A-Za-z0-9._-]*$',
  maxLength: 64,
  description: 'Letters, digits, dots, dashes and underscores, starting with a letter or a digit.',
} as const;

export const configKeySchema = {
  type: 'string',
  pattern: '^[a-z][A-Za-z0-9]*$',
  description: 'A camelCase key, read in expressions as `config.key`.',
} as const;

/** What flows, channels, providers and the project's config entries all take. */
export const activationProperties = {
  when: {
    type: ['string', 'boolean'],
    description:
      'A condition in bare CEL, decided once at start-up. While it is false, this is off.',
  },
  override: {
    type: 'boolean',
    description:
      'Replaces another definition of the same name. With `when: false`, switches it off.',
  },
} as const;

export const configEntryProperties = {
  value: {
    type: ['string', 'number', 'boolean'],
    description: 'Text, which may hold `${NAME}` and `${NAME:default}`.',
  },
  type: {
    enum: ['boolean', 'duration', 'integer', 'time', 'zone'],
    description: 'What the text must spell, unless it is blank. Start-up fails otherwise.',
  },
  oneOf: {
    type: 'array',
    items: { type: 'string' },
    description:
      'The values that it may have, unless it is blank. Another letter case is read as the listed one.',
  },
  secret: { type: 'boolean', description: 'Masks the value in logs, errors and reports.' },
  description: { type: 'string', description: 'What the value is for.' },
} as const;

/** The keys of a provider that the loader reads, before the rest of it is compiled. */
export const providerProperties = {
  name: nameSchema,
  config: {
    type: 'object',
    description: "The provider's own settings, which its expressions read as `config.key`.",
    propertyNames: configKeySchema,
    additionalProperties: {
      type: 'object',
      properties: configEntryProperties,
      required: ['value'],
      additionalProperties: false,
    },
  },
  ...activationProperties,
} as const;

const columnList = { type: 'array', items: { type: 'string', pattern: '^\\w+\\.\\w+$' } };

/** The top-level keys of a file under `flows/`, other than the components and `x-` keys. */
export const projectProperties = {
  config: {
    type: 'object',
    description: "The project's settings, which flows and channels read as `config.key`.",
    propertyNames: configKeySchema,
    additionalProperties: {
      type: 'object',
      properties: { ...configEntryProperties, ...activationProperties },
      anyOf: [{ required: ['value'] }, { required: ['override', 'when'] }],
      additionalProperties: false,
    },
  },
  conditions: {
    type: 'object',
    description: "Conditions that are written once, and used as `condition('name')`.",
    propertyNames: nameSchema,
    additionalProperties: { type: ['string', 'boolean'] },
  },
  functions: {
    type: 'object',
    description: 'Functions in bare CEL, written as `name(parameter, …): expression`.',
    propertyNames: { pattern: FUNCTION_HEAD.source },
    additionalProperties: { type: ['string', 'number', 'boolean'] },
  },
  defaultProfile: {
    ...nameSchema,
    description: 'The profile that is on when neither `--profile` nor `ENGINE_PROFILES` names one.',
  },
  maxHistory: {
    enum: ['off', 'steps', 'payloads'],
    description:
      "The most [history](../history.md) that is kept of this project's own flows, whatever the settings say. A project that extends it is not bound in its own.",
  },
  secretColumns: {
    type: 'object',
    description:
      'The columns, as `table.column`, that [a rotation of the secret](../operations.md#changing-the-secret) rewrites: `hashed` from `storedHash`, and `sealed` from `seal`. Those of every file count.',
    additionalProperties: false,
    properties: { hashed: columnList, sealed: columnList },
  },
  extends: {
    anyOf: [{ type: 'string' }, { type: 'array', items: { type: 'string' } }],
    description:
      "What this project [builds on](../language.md#overriding-and-extending), or a list: an application shipped with the engine, an installed package, or a path starting with a dot from this project's folder to another's.",
  },
  modules: {
    type: 'array',
    items: { type: 'string' },
    description:
      'JavaScript modules that add steps, functions, sources and connections, relative to this file.',
  },
  providerSchema: {
    type: 'object',
    description: 'JSON Schemas for what the project needs of its providers.',
  },
} as const;
