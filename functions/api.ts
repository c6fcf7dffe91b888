import type { APIGatewayProxyStructuredResultV2 } from 'aws-lambda';
import { handleRequest } from '../packages/http/api.ts';
import { type GatewayEvent, requestFrom } from '../packages/http/api-gateway.ts';
import { problemFor } from '../packages/http/problem.ts';
import { lambda } from './lambda.ts';
import type { Services } from './services.ts';

export function createHandler(services: Services) {
  const answer = async (event: GatewayEvent) =>
    handleRequest(services.backend, services.logger, requestFrom(event));

  return lambda(
    services,
    async (event: GatewayEvent): Promise<APIGatewayProxyStructuredResultV2> => {
      const { status, headers, body } = await answer(event).catch(problemFor);
      return { statusCode: status, headers, body };
    },
  );
}
