import type { APIGatewayRequestAuthorizerEventV2 } from 'aws-lambda';
import { StreambedError } from '../packages/core/index.ts';
import type { GatewayEvent } from '../packages/http/api-gateway.ts';
import { bearsToken } from '../packages/http/bearer.ts';
import { secretReader } from './secret.ts';
import { type Services, TIMEOUTS } from './services.ts';
import { VARIABLES } from './topology.ts';

/** API Gateway gives an authorizer ten seconds. */
const IN_HASTE = { maxAttempts: 2, requestHandler: { ...TIMEOUTS, requestTimeout: 2500 } };

/**
 * Guards the watcher's routes. An authorizer can bring about only a 403 or a 500, and exporters
 * retry neither. So one that cannot read the secret leaves the check to the route, which can say 503.
 */
export function ingestToken({ environment, clientConfig, logger }: Services) {
  const secretId = environment[VARIABLES.ingestSecret];
  const read = secretReader(secretId ?? '', (service) => ({
    ...clientConfig(service),
    ...IN_HASTE,
  }));
  const isBorneBy = async ({ headers }: { headers?: Record<string, string | undefined> }) =>
    bearsToken(headers?.authorization, (await read())?.trim());

  return {
    async authorize(event: APIGatewayRequestAuthorizerEventV2) {
      const isValid = await isBorneBy(event).catch(() => undefined);
      return {
        isAuthorized: isValid !== false,
        context: { token: isValid ? 'valid' : 'unchecked' },
      };
    },

    /** Throws unless the request may be judged. Locally there is no secret, and the gateway checks. */
    async admit(event: GatewayEvent): Promise<void> {
      const { lambda } = (event.requestContext.authorizer ?? {}) as { lambda?: { token?: string } };
      if (secretId === undefined || lambda?.token === 'valid') return;
      const isValid = await isBorneBy(event).catch((error) => {
        logger.error('The ingest token cannot be read', { error });
        throw new StreambedError('unavailable', 'The token cannot be checked now; try again');
      });
      if (!isValid) throw new StreambedError('forbidden', 'This is not the ingest token');
    },
  };
}
