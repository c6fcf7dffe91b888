import type { Command } from 'commander';
import { httpUrl, LOCAL_URL, nonEmpty } from './options.ts';

export interface BackendFlags {
  url: string;
  token?: string;
  tenant?: string;
  json?: boolean;
}

/** Adds the flags of every command that talks to a backend. */
export function withBackendFlags(command: Command): Command {
  return command
    .option('--url <url>', 'the backend', httpUrl, LOCAL_URL)
    .option('--token <token>', "the backend's bearer token", nonEmpty)
    .option('--tenant <id>', 'act for this tenant', nonEmpty)
    .option('--json', 'print the result as JSON');
}
