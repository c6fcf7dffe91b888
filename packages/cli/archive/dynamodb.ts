import { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import { TIMEOUTS } from '../../../functions/services.ts';
import { Archive } from '../../core/archive/archive.ts';
import { splitUrl } from '../../core/stores/url.ts';
import { DynamoDbEventStore } from '../../dynamodb/index.ts';
import type { TableNames } from '../../dynamodb/tables.ts';
import { LOCAL_TABLES, localClient } from '../../local/storage.ts';
import type { PlaceFlags, Purpose } from './place.ts';

const USAGE =
  'Name the tables with --store dynamodb://EVENTS-TABLE/STATE-TABLE, or reach a running "streambed dev" with --url';

/** The tables of `streambed dev` at an endpoint or, with the SDK's usual credentials, those named. */
export async function dynamoDbArchive(
  { store = 'dynamodb', dynamodbEndpoint: endpoint }: PlaceFlags,
  purpose: Purpose,
): Promise<Archive> {
  const isLocal = store === 'dynamodb';
  if (isLocal && !endpoint) throw new Error(USAGE);
  const config = isLocal && endpoint ? localClient(endpoint) : { endpoint };
  const events = new DynamoDbEventStore({
    client: new DynamoDBClient({ ...config, requestHandler: TIMEOUTS }),
    tables: isLocal ? LOCAL_TABLES : tablesOf(store),
  });
  await (isLocal && purpose === 'import' ? events.initialize() : events.ping());
  // An export reads the log, which lacks whatever no sequencer has got to.
  if (purpose === 'export') await events.repair();
  return new Archive(events, (commits) => events.sequence(commits));
}

function tablesOf(url: string): TableNames {
  const { hosts: events, path, parameters } = splitUrl(url);
  const tables = { events, state: path.slice(1) };
  const areNames = Object.values(tables).every((name) => /^[\w.-]{3,255}$/.test(name));
  if (!areNames || parameters.size > 0) throw new Error(USAGE);
  return tables;
}
