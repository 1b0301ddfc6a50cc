import { activationProperties } from '../project/schemas.ts';
import { Option, type Schema } from './option.ts';

/** A key that the loader has checked and acted on. It is listed so that it is known. */
export function handledElsewhere(label: string, schema: Schema): Option<undefined> {
  return new Option({ label, schema, read: () => undefined }).optional();
}

/** The keys of every flow, channel and provider. */
export const activationFields = {
  when: handledElsewhere('condition', activationProperties.when),
  override: handledElsewhere('boolean', activationProperties.override),
};
