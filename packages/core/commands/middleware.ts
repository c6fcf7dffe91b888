import { randomUUID } from 'node:crypto';
import type { Caller } from '../caller.ts';
import type { Access } from '../domain/access.ts';
import { describeError, StreambedError } from '../errors.ts';
import type { Metadata } from '../events/event.ts';
import type { Logger } from '../support/logger.ts';
import { parse, type Schema } from '../support/schema.ts';
import type { AppendResult, HandlerResult } from './executor.ts';

/** Who sent a command: an outside caller, code that holds the backend, a saga or an inbound message. */
export type CommandSource = 'caller' | 'backend' | 'saga' | 'inbound';

export interface Command {
  type: string;
  input: unknown;
  source: CommandSource;
  caller: Caller;
  /** Goes on every event that the command appends. */
  metadata: Metadata;
  idempotencyKey?: string;
  expectedVersion?: number;
}

export type CommandResult = AppendResult | HandlerResult;
export type Dispatch = (command: Command) => Promise<CommandResult>;

/** Runs once per command, outside conflict retries. It may pass on a changed command, or throw. */
export type Middleware = (command: Command, next: Dispatch) => Promise<CommandResult>;

export function chain(middleware: readonly Middleware[], last: Dispatch): Dispatch {
  return middleware.reduceRight<Dispatch>((next, step) => (command) => step(command, next), last);
}

export const correlation: Middleware = (command, next) => {
  const { correlationId = randomUUID() } = command.metadata;
  return next({ ...command, metadata: { ...command.metadata, correlationId } });
};

export function logging(logger: Logger): Middleware {
  return async (command, next) => {
    const { type, caller, metadata } = command;
    const started = performance.now();
    const fields = () => ({
      command: type,
      tenantId: caller.tenantId,
      correlationId: metadata.correlationId,
      milliseconds: Math.round(performance.now() - started),
    });
    try {
      const result = await next(command);
      const { streamId, version } = result;
      logger.info('Command done', { ...fields(), streamId, version });
      return result;
    } catch (error) {
      // The message of a refusal can quote the input, so only its code is logged.
      const { code, cause } = error as StreambedError;
      if (code === 'internal') logger.error('Command failed', { ...fields(), error: cause });
      else logger.info('Command refused', { ...fields(), code });
      throw error;
    }
  };
}

/** Whatever an app's code throws leaves the bus as a `StreambedError`, with the original as cause. */
export const recovery: Middleware = async (command, next) => {
  try {
    return await next(command);
  } catch (cause) {
    if (cause instanceof StreambedError) throw cause;
    const message = `${command.type} failed: ${describeError(cause)}`;
    throw new StreambedError('internal', message, { cause });
  }
};

export function validation(schema: Schema): Middleware {
  return (command, next) => next({ ...command, input: parse(schema, command.input) });
}

export function authorization(access: Access): Middleware {
  return async (command, next) => {
    if (command.source === 'caller')
      await access.assertMaySend(command.caller, command.type, command.input);
    return next(command);
  };
}
