import type { Binding } from '../core/domain/destination.ts';

export async function boundValue(binding: Binding, what: string): Promise<string> {
  const value = (await binding.value())?.trim();
  if (!value) throw new Error(`The destination is not bound to ${what}`);
  return value;
}

/** Connects once for each backend that uses the publisher, and again after a failure. */
export function perBinding<Connection>(connect: (binding: Binding) => Promise<Connection>) {
  const connections = new WeakMap<Binding, Connection>();
  return async (binding: Binding): Promise<Connection> => {
    const connection = connections.get(binding) ?? (await connect(binding));
    connections.set(binding, connection);
    return connection;
  };
}

/** A request has to go to the region of its resource, which need not be the function's. */
export function regionOf(address: string): { region?: string } {
  const [, inArn, inUrl] =
    /^arn:[^:]+:[^:]+:([^:]+)|^https:\/\/sqs\.([^.]+)\.amazonaws\./.exec(address) ?? [];
  const region = inArn ?? inUrl;
  return region ? { region } : {};
}
