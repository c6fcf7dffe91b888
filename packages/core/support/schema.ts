import type { StandardSchemaV1 } from '@standard-schema/spec';
import { InvalidInputError } from '../errors.ts';

export type Schema = StandardSchemaV1;
export type Schemas = Record<string, Schema>;
export type Input<S> = S extends Schema ? StandardSchemaV1.InferInput<S> : never;
export type Output<S> = S extends Schema ? StandardSchemaV1.InferOutput<S> : never;

export function parse(schema: Schema, value: unknown, field?: string): unknown {
  const result = schema['~standard'].validate(value);
  if (result instanceof Promise) {
    throw new TypeError('Schemas must be synchronous; do I/O in middleware or a plain handler');
  }
  if (!result.issues) return result.value;
  const [issue] = result.issues;
  const path = (issue?.path ?? []).map((step) =>
    String(typeof step === 'object' ? step.key : step),
  );
  const fullPath = field ? [field, ...path] : path;
  throw new InvalidInputError(fullPath.join('.'), issue?.message ?? 'is invalid');
}
