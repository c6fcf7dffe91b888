import type {
  APIGatewayEventRequestContextV2,
  APIGatewayProxyEventV2WithRequestContext,
} from 'aws-lambda';
import { type Caller, InvalidInputError } from '../core/index.ts';
import type { HttpRequest } from './message.ts';

interface Authorizer {
  iam?: { userArn: string };
}

/** An HTTP API's event, in payload format 2.0. */
export type GatewayEvent = APIGatewayProxyEventV2WithRequestContext<
  APIGatewayEventRequestContextV2 & { authorizer?: Authorizer }
>;

export function requestFrom(event: GatewayEvent): HttpRequest {
  const { body = '', requestContext, rawQueryString = '' } = event;
  const headers = Object.fromEntries(
    Object.entries(event.headers ?? {}).map(([name, value]) => [name.toLowerCase(), value]),
  );
  // URLSearchParams would replace bytes that are not UTF-8, and so look for something else.
  percentDecoded('query', rawQueryString);
  return {
    method: requestContext.http.method,
    path: pathOf(event),
    query: new URLSearchParams(rawQueryString),
    headers,
    body: event.isBase64Encoded ? Buffer.from(body, 'base64') : body,
    caller: callerOf(requestContext.authorizer, headers),
  };
}

/**
 * `rawPath` is decoded by some gateways and not by others, and may start with a stage. Path
 * parameters are always decoded, and the route's key is what the caller was authorised for.
 */
function pathOf({ routeKey, pathParameters, rawPath }: GatewayEvent): string {
  const template = routeKey.split(' ')[1];
  if (template === undefined) return percentDecoded('path', rawPath);
  return template.replace(/\{(\w+)\+?\}/g, (_, name: string) => pathParameters?.[name] ?? '');
}

/** A "%" that starts no escape stands for itself. */
export function percentDecoded(field: string, encoded: string): string {
  try {
    return encoded.replace(/(?:%[\da-f]{2})+/gi, decodeURIComponent);
  } catch {
    throw new InvalidInputError(field, 'is not percent-encoded UTF-8');
  }
}

/** An IAM principal is a trusted service, which says on whose behalf it acts. */
function callerOf(authorizer: Authorizer | undefined, headers: HttpRequest['headers']): Caller {
  return {
    tenantId: headers['x-tenant-id'],
    userId: headers['x-user-id'] ?? authorizer?.iam?.userArn,
  };
}
