import { InvalidArgumentError, Option } from 'commander';

export function port(value: string): number {
  if (/^\d+$/.test(value) && Number(value) <= 65_535) return Number(value);
  throw new InvalidArgumentError('It must be a number from 0 to 65535.');
}

export function httpUrl(value: string): string {
  if (URL.canParse(value) && /^https?:$/.test(new URL(value).protocol)) return value;
  throw new InvalidArgumentError('It must be a URL such as http://127.0.0.1:8000.');
}

export function nonEmpty(value: string): string {
  if (value !== '') return value;
  throw new InvalidArgumentError('It must not be empty.');
}

export function wholeNumber(value: string): number {
  if (/^\d+$/.test(value) && Number.isSafeInteger(Number(value))) return Number(value);
  throw new InvalidArgumentError('It must be a whole number.');
}

export function adapterOption(): Option {
  return new Option(
    '--adapter <file>',
    'a file that exports a store adapter of your own; repeatable',
  ).argParser((file, earlier: string[] = []) => [...earlier, file]);
}

export function wholeNumberUpTo(max: number) {
  return (value: string): number => {
    if (/^\d+$/.test(value) && Number(value) >= 1 && Number(value) <= max) return Number(value);
    throw new InvalidArgumentError(`It must be a whole number from 1 to ${max}.`);
  };
}

export function dollars(value: string): number {
  if (/^\d*\.?\d+$/.test(value)) return Number(value);
  throw new InvalidArgumentError('It must be a number such as 0.25.');
}

export function writtenEvent(value: string): { streamId: string; version: number } {
  const [, streamId, version] = /^(.+)@(\d{1,15})$/.exec(value) ?? [];
  if (streamId !== undefined) return { streamId, version: Number(version) };
  throw new InvalidArgumentError('It must be <streamId>@<version>.');
}

/** Where `streambed dev` listens by default. */
export const LOCAL_URL = 'http://127.0.0.1:4000';
