import { Logger as PowertoolsLogger } from '@aws-lambda-powertools/logger';
import type { Context } from 'aws-lambda';
import type { Logger } from '../packages/core/index.ts';

export type FunctionLogger = Logger & { addContext?(context: Context): void };

const CAUSES_SHOWN = 3;

export function jsonLogger(): FunctionLogger {
  const logger = new PowertoolsLogger();
  const level =
    (name: keyof Logger): Logger['info'] =>
    (message, { error, ...fields }) =>
      logger[name](message, error === undefined ? fields : { ...fields, error: outlineOf(error) });
  return {
    info: level('info'),
    warn: level('warn'),
    error: level('error'),
    addContext: (context) => logger.addContext(context),
  };
}

/** An error's other properties often hold the request that failed, with its data and credentials. */
function outlineOf(error: unknown, causes = CAUSES_SHOWN): object {
  if (!(error instanceof Error))
    return { message: typeof error === 'object' ? 'An object was thrown' : String(error) };
  const { name, message, stack, cause, code } = error as NodeJS.ErrnoException;
  return {
    name,
    message,
    code: typeof code === 'object' ? undefined : code,
    stack,
    cause: cause === undefined || causes === 0 ? undefined : outlineOf(cause, causes - 1),
  };
}
