import type { Host } from '../language/expression/expression.ts';

/** Expressions are compiled before the engine has its keys, so `bind` supplies the host later. */
export function deferredHost(): { host: Host; bind(host: Host): void } {
  let bound: Host | undefined;
  function running(): Host {
    if (!bound) throw new Error('This function needs a running engine.');
    return bound;
  }
  return {
    host: {
      keyring: () => running().keyring(),
      publicUrl: () => running().publicUrl(),
      now: () => bound?.now() ?? Date.now(),
    },
    bind(host) {
      bound = host;
    },
  };
}
