import { type Command, Option } from 'commander';
import type { ExportFlags } from './archive/export.ts';
import type { ImportFlags } from './archive/import.ts';
import type { MigrateFlags } from './migrate.ts';
import { adapterOption, httpUrl, LOCAL_URL, nonEmpty, wholeNumber } from './options.ts';

export function addStoreCommands(program: Command): void {
  withPlace(program.command('export'))
    .description('write the events of all tenants as JSON Lines, in the order of the log')
    .argument('[file]', 'where to write; - is standard output', nonEmpty, '-')
    .option('--after <position>', 'only the events behind this position', wholeNumber)
    .option('--force', 'replace the file if it exists')
    .action(async (file: string, flags: ExportFlags) =>
      (await import('./archive/export.ts')).exportTo(file, flags),
    );

  withPlace(program.command('import'))
    .description('store exported events as history; run it again to resume')
    .argument('<file>', 'what to read; - is standard input', nonEmpty)
    .action(async (file: string, flags: ImportFlags) =>
      (await import('./archive/import.ts')).importFrom(file, flags),
    );

  program
    .command('migrate')
    .description("create or update a store's tables, or print PostgreSQL's DDL")
    .option('--store <url>', 'the database, such as postgres://…')
    .option('--print', 'print the script for PostgreSQL, and connect to nothing')
    .addOption(
      new Option('--schema <name>', 'the schema of that script (default: streambed)').conflicts(
        'store',
      ),
    )
    .addOption(adapterOption())
    .option('--json', 'print the result as JSON')
    .action(async (flags: MigrateFlags) => (await import('./migrate.ts')).migrate(flags));
}

function withPlace(command: Command): Command {
  const backend = new Option('--url <url>', 'a running backend').default(LOCAL_URL);
  return command
    .addOption(backend.argParser(httpUrl).conflicts(['store', 'dynamodbEndpoint']))
    .option('--token <token>', "that backend's bearer token", nonEmpty)
    .option('--store <url>', 'or a database: postgres://…, or dynamodb://EVENTS-TABLE/STATE-TABLE')
    .option('--dynamodb-endpoint <url>', 'or the DynamoDB of "dev --dynamodb-endpoint"', httpUrl)
    .addOption(adapterOption())
    .option('--json', 'print the result as JSON');
}
