import { regionOf } from '../packages/publishers/connection.ts';
import type { ClientConfigs } from './services.ts';

/** A rotated secret takes effect within this time, with no deployment. */
export const SECRET_KEPT_MS = 5 * 60_000;

export async function readSecret(
  SecretId: string,
  clientConfig: ClientConfigs,
): Promise<string | undefined> {
  const sdk = await import('@aws-sdk/client-secrets-manager');
  const client = new sdk.SecretsManagerClient({
    ...clientConfig('secretsmanager'),
    ...regionOf(SecretId),
  });
  const secret = await client
    .send(new sdk.GetSecretValueCommand({ SecretId }))
    .finally(() => client.destroy());
  return secret.SecretString;
}

/** Reads a secret's text from Secrets Manager, now and then. */
export function secretReader(id: string, clientConfig: ClientConfigs) {
  let kept: { value?: string; until: number } = { until: 0 };
  return async (): Promise<string | undefined> => {
    if (kept.until > Date.now()) return kept.value;
    kept = { value: await readSecret(id, clientConfig), until: Date.now() + SECRET_KEPT_MS };
    return kept.value;
  };
}
