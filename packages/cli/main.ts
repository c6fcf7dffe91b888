import { readFileSync } from 'node:fs';
import { Command, InvalidArgumentError, Option } from 'commander';
import { packageFile } from '../bundling/package-files.ts';
import type { DevFlags } from './dev.ts';
import type { InitFlags } from './init/init.ts';
import { endWithSignalOrNpm } from './lifetime.ts';
import { printable } from './terminal.ts';

function port(value: string): number {
  if (/^\d+$/.test(value) && Number(value) <= 65_535) return Number(value);
  throw new InvalidArgumentError('It must be a number from 0 to 65535.');
}

function httpUrl(value: string): string {
  if (URL.canParse(value) && /^https?:$/.test(new URL(value).protocol)) return value;
  throw new InvalidArgumentError('It must be a URL such as http://127.0.0.1:8000.');
}

function nonEmpty(value: string): string {
  if (value !== '') return value;
  throw new InvalidArgumentError('It must not be empty.');
}

const { version } = JSON.parse(readFileSync(packageFile('package.json'), 'utf8'));
const program = new Command('streambed')
  .description('A serverless event-sourcing backend for AWS')
  .version(version);

// Each command loads its code only when it runs, which keeps the others quick.
program
  .command('dev')
  .description('run an app on this machine, with the real Lambda handlers')
  .argument(
    '[app]',
    'the file that exports the app (default: app.ts or src/app.ts, or else the sample shop)',
  )
  .option('--port <number>', 'the port, on 127.0.0.1', port, 4000)
  .option('--bus-port <number>', "EventBridge's port (default: a free one)", port)
  .option('--sqs-port <number>', 'the port of SQS and SNS (default: a free one)', port)
  .option('--data <folder>', 'where data is kept between runs', nonEmpty, '.streambed')
  .addOption(
    new Option('--store <store>', 'default: dynamodb, or memory without Java').choices([
      'dynamodb',
      'memory',
    ]),
  )
  .option('--dynamodb-endpoint <url>', 'use a DynamoDB that is already running', httpUrl)
  .option('--token <token>', 'require "Authorization: Bearer <token>"', nonEmpty)
  .option('--verbose', 'log every command')
  .action(async (app: string | undefined, flags: DevFlags) => {
    endWithSignalOrNpm();
    await (await import('./dev.ts')).dev(app, flags);
  });

program
  .command('init')
  .description('write a small app with a test and a CDK stack; no file is overwritten')
  .argument('[folder]', 'where to write it', nonEmpty, '.')
  .option(
    '--from <source>',
    'the tarball, git URL or checkout of Streambed to depend on (default: that of this copy)',
    nonEmpty,
  )
  .action(async (folder: string, flags: InitFlags) =>
    (await import('./init/init.ts')).init(folder, flags),
  );

try {
  await program.parseAsync();
} catch (error) {
  console.error(printable(error instanceof Error ? error.message : String(error)));
  process.exit(1);
}
