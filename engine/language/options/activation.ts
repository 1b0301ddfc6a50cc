import { activationProperties } from '../project/schemas.ts';
import { Option, type Schema } from './option.ts';

/** Declares a key that other code reads, so that it is documented and not reported as unknown. */
export function handledElsewhere(label: string, schema: Schema): Option<undefined> {
  return new Option({ label, schema, read: () => undefined }).optional();
}

/** The keys of every flow, channel and provider. */
export const activationFields = {
  when: handledElsewhere('condition', activationProperties.when),
  override: handledElsewhere('boolean', activationProperties.override),
};
