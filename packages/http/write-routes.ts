import { hasCode } from '../core/errors.ts';
import { ExpectedVersion, InvalidInputError, type NewEvent } from '../core/index.ts';
import { isPlainObject } from '../core/support/json.ts';
import { jsonBody } from './body.ts';
import { type HttpRequest, type HttpResponse, json } from './message.ts';
import { idFrom } from './parameters.ts';
import { membersOf, problem } from './problem.ts';
import type { Route } from './route.ts';

export const writeRoutes: Route[] = [
  {
    method: 'POST',
    path: /^\/commands\/(.*)$/s,
    async handle({ request, session, backend, parts: [type = ''] }) {
      // An unknown command is a 404 whatever its body.
      backend.app.command(type);
      const options = writeOptions(request);
      const input = jsonBody(request);
      return answer(request, (expectedVersion) =>
        session.send(type, input, { ...options, expectedVersion }),
      );
    },
  },
  {
    method: 'POST',
    path: /^\/streams\/(.*)$/s,
    async handle({ request, session, parts: [id = ''] }) {
      const { events, expectedVersion: inBody } = appendBody(jsonBody(request));
      return answer(request, (inHeader) => {
        if (inHeader !== undefined && inBody !== undefined) {
          throw new InvalidInputError('expectedVersion', 'cannot be given together with If-Match');
        }
        const options = { ...writeOptions(request), expectedVersion: inHeader ?? inBody };
        return session.streams.append(idFrom(id, request.query), events, options);
      });
    },
  },
];

async function answer(
  request: HttpRequest,
  write: (ifMatch: number | undefined) => Promise<{ version?: number }>,
): Promise<HttpResponse> {
  const ifMatch = versionIn(request.headers['if-match']);
  try {
    const result = await write(ifMatch);
    return json(result, result.version === undefined ? {} : { etag: `"${result.version}"` });
  } catch (error) {
    if (ifMatch === undefined || !hasCode(error, 'version_conflict', 'stream_not_found'))
      throw error;
    return problem(412, 'precondition_failed', error.message, membersOf(error));
  }
}

function versionIn(ifMatch: string | undefined): number | undefined {
  if (ifMatch === undefined) return undefined;
  if (ifMatch.trim() === '*') return ExpectedVersion.mustExist;
  const version = /^\s*(?:W\/)?("?)(\d{1,15})\1\s*$/.exec(ifMatch)?.[2];
  if (version === undefined)
    throw new InvalidInputError('If-Match', 'must be a version, such as "3"');
  return Number(version);
}

function writeOptions({ headers }: HttpRequest) {
  return {
    // The IETF draft quotes the key, and most clients do not.
    idempotencyKey: headers['idempotency-key']?.replace(/^"(.*)"$/s, '$1'),
    metadata: {
      correlationId: headers['x-correlation-id'] || undefined,
      causationId: headers['x-causation-id'] || undefined,
    },
  };
}

/** A misspelt `expectedVersion` would switch its check off, so unknown fields are refused. */
function appendBody(body: unknown): { events: NewEvent[]; expectedVersion?: number } {
  assertFields(body, '', ['events', 'expectedVersion']);
  if (!Array.isArray(body.events)) throw new InvalidInputError('events', 'must be an array');
  for (const [index, event] of body.events.entries()) {
    assertFields(event, `events.${index}`, ['type', 'data', 'metadata']);
  }
  return { events: body.events, expectedVersion: body.expectedVersion as number | undefined };
}

function assertFields(
  value: unknown,
  at: string,
  known: string[],
): asserts value is Record<string, unknown> {
  if (!isPlainObject(value))
    throw new InvalidInputError(at, `${at ? 'must' : 'The body must'} be an object`);
  const unknown = Object.keys(value).find((field) => !known.includes(field));
  if (unknown === undefined) return;
  const field = unknown.slice(0, 100);
  throw new InvalidInputError(at ? `${at}.${field}` : field, `is not one of ${known.join(', ')}`);
}
