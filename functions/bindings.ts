import type { Binding } from '../packages/core/domain/destination.ts';
import { regionOf } from '../packages/publishers/connection.ts';
import type { ClientConfigs, Environment } from './services.ts';
import { VARIABLES } from './topology.ts';

/** A rotated secret takes effect within this time, with no deployment. */
const SECRET_KEPT_MS = 5 * 60_000;

/** Binds a destination to its variable, or to the secret that its other variable names. */
export function bindingOf(
  name: string,
  environment: Environment,
  clientConfig: ClientConfigs,
): Binding {
  const SecretId = environment[VARIABLES.secret(name)];
  let kept = { value: environment[VARIABLES.destination(name)], until: 0 };
  return {
    clientConfig,
    async value() {
      if (!SecretId || kept.until > Date.now()) return kept.value;
      const sdk = await import('@aws-sdk/client-secrets-manager');
      const client = new sdk.SecretsManagerClient({
        ...clientConfig('secretsmanager'),
        ...regionOf(SecretId),
      });
      const secret = await client
        .send(new sdk.GetSecretValueCommand({ SecretId }))
        .finally(() => client.destroy());
      kept = { value: secret.SecretString, until: Date.now() + SECRET_KEPT_MS };
      return kept.value;
    },
  };
}
