import type { Binding } from '../packages/core/domain/destination.ts';
import { secretReader } from './secret.ts';
import type { ClientConfigs, Environment } from './services.ts';
import { VARIABLES } from './topology.ts';

/** Binds a destination to its variable, or to the secret that its other variable names. */
export function bindingOf(
  name: string,
  environment: Environment,
  clientConfig: ClientConfigs,
): Binding {
  const secretId = environment[VARIABLES.secret(name)];
  const plain = async () => environment[VARIABLES.destination(name)];
  return { clientConfig, value: secretId ? secretReader(secretId, clientConfig) : plain };
}
