import { adapterFor } from '../core/stores/adapter.ts';
import { schemeOf } from '../core/stores/url.ts';
import { migrationSql, postgres } from '../postgres/index.ts';
import { settingsOf } from '../postgres/options.ts';
import { adaptersWith, nameOfStore } from './stores.ts';
import { printable } from './terminal.ts';

export interface MigrateFlags {
  store?: string;
  print?: boolean;
  schema?: string;
  adapter?: string[];
  json?: boolean;
}

export async function migrate({
  store: url,
  print,
  schema,
  adapter,
  json,
}: MigrateFlags): Promise<void> {
  if (print) {
    if (url && !postgres.schemes.includes(schemeOf(url)))
      throw new Error('Only PostgreSQL has DDL to print');
    const sql = migrationSql(url ? settingsOf({ url }) : { schema });
    console.log(json ? JSON.stringify({ sql }) : sql.trimEnd());
    return;
  }
  if (!url) throw new Error('Name a database with --store, or ask for the DDL with --print');
  const stores = Object.values(adapterFor(url, await adaptersWith(adapter)).open(url));
  try {
    for (const store of stores) await store.initialize();
  } finally {
    await Promise.all(stores.map((store) => store.close()));
  }
  const store = nameOfStore(url);
  console.log(
    json ? JSON.stringify({ store, status: 'ok' }) : printable(`${store} is up to date.`),
  );
}
