/**
 * Splits a URL with several hosts, such as `amqp://me@a,b:5673/vhost`, into one URL for each host.
 * A broker's nodes may also be given as a list of whole URLs.
 */
export function splitHosts(text: string): string[] {
  return text.split(/,\s*(?=amqps?:\/\/)/i).flatMap((url) => {
    const [, start, hosts, end] = /^(\w+:\/\/(?:[^/?#]*@)?)([^/?#]*)(.*)$/s.exec(url.trim()) ?? [];
    return hosts?.split(',').map((host) => `${start}${host.trim()}${end}`) ?? [url];
  });
}

/** Whether the URL uses TLS or stays on this machine, so that nobody can read or change a call. */
export function isSecureUrl(text: string): boolean {
  if (!URL.canParse(text)) return false;
  const { protocol, hostname } = new URL(text);
  const isLoopback = /^(?:localhost|127(?:\.\d+){3}|\[::1\])$/.test(hostname);
  return protocol === 'https:' || (protocol === 'http:' && isLoopback);
}
