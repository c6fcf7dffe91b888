import type { APIGatewayProxyStructuredResultV2 } from 'aws-lambda';
import { handleRequest } from '../packages/http/api.ts';
import { type GatewayEvent, requestFrom } from '../packages/http/api-gateway.ts';
import { problemFor } from '../packages/http/problem.ts';
import { lambda } from './lambda.ts';
import type { Services } from './services.ts';
import { VARIABLES } from './topology.ts';

export function createHandler(services: Services) {
  const { [VARIABLES.userClaim]: user, [VARIABLES.tenantClaim]: tenant } = services.environment;
  const claimNames = user ? { user, tenant } : undefined;
  const answer = async (event: GatewayEvent) =>
    handleRequest(services.backend, services.logger, requestFrom(event, claimNames));

  return lambda(
    services,
    async (event: GatewayEvent): Promise<APIGatewayProxyStructuredResultV2> => {
      const { status, headers, body } = await answer(event).catch(problemFor);
      return { statusCode: status, headers, body };
    },
  );
}
