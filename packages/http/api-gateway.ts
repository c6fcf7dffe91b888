import type {
  APIGatewayEventRequestContextV2,
  APIGatewayProxyEventV2WithRequestContext,
} from 'aws-lambda';
import { InvalidInputError } from '../core/index.ts';
import { type Authorizer, type ClaimNames, callerOfService, callerOfToken } from './identity.ts';
import type { HttpRequest } from './message.ts';

/** An HTTP API's event, in payload format 2.0. */
export type GatewayEvent = APIGatewayProxyEventV2WithRequestContext<
  APIGatewayEventRequestContextV2 & { authorizer?: Authorizer }
>;

/** @param claimNames Given where callers come with a JWT. */
export function requestFrom(event: GatewayEvent, claimNames?: ClaimNames): HttpRequest {
  const { body = '', requestContext, rawQueryString = '' } = event;
  const headers = Object.fromEntries(
    Object.entries(event.headers ?? {}).map(([name, value]) => [name.toLowerCase(), value]),
  );
  // URLSearchParams would replace bytes that are not UTF-8, and so look for something else.
  percentDecoded('query', rawQueryString);
  const head = { path: pathOf(event), headers };
  const { authorizer } = requestContext;
  return {
    ...head,
    method: requestContext.http.method,
    query: new URLSearchParams(rawQueryString),
    body: event.isBase64Encoded ? Buffer.from(body, 'base64') : body,
    caller: claimNames
      ? callerOfToken(head, authorizer, claimNames)
      : callerOfService(head, authorizer),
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
