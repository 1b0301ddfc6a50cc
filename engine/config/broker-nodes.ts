/**
 * One URL for each node. A broker's URL may have several hosts, as in `amqp://me@a,b:5673/vhost`,
 * or be a list of whole URLs.
 */
export function splitNodes(text: string): string[] {
  return text.split(/,\s*(?=amqps?:\/\/)/i).flatMap((url) => {
    const [, start, hosts, end] = /^(\w+:\/\/(?:[^/?#]*@)?)([^/?#]*)(.*)$/s.exec(url.trim()) ?? [];
    return hosts?.split(',').map((host) => `${start}${host.trim()}${end}`) ?? [url];
  });
}
