import { existsSync } from 'node:fs';
import { Token } from 'aws-cdk-lib';
import { type Manifest, manifestOf } from '../packages/bundling/manifest.ts';
import { OBSERVATIONS_MODULE } from '../packages/observations/names.ts';
import { WATCHER_MODULE } from '../packages/watcher/names.ts';
import type { StreambedProps } from './props.ts';

/** What the app declares, having checked the props against it. */
export function checkedManifest(props: StreambedProps): Manifest {
  if (!existsSync(props.app)) throw new Error(`There is no file ${props.app}`);
  const manifest = loadManifest(props);
  // Under a misspelt name, messages would go to a default that nobody reads.
  for (const kind of ['destinations', 'inbound'] as const) {
    const stray = Object.keys(props[kind] ?? {}).find(
      (key) => !manifest[kind].some(({ name }) => name === key),
    );
    if (stray !== undefined) throw new TypeError(`${kind}.${stray} names nothing in the app`);
  }
  if (props.watcher && !manifest.modules.includes(WATCHER_MODULE))
    throw new TypeError('The prop watcher needs "modules: [watcher()]" in the app');
  if (props.conflictScan && !manifest.modules.includes(OBSERVATIONS_MODULE))
    throw new TypeError('The prop conflictScan needs "modules: [observations()]" in the app');
  return manifest;
}

function loadManifest({ app, environment = {} }: StreambedProps): Manifest {
  try {
    return manifestOf(app, environment);
  } catch (error) {
    const unknown = Object.keys(environment).filter((name) =>
      Token.isUnresolved(environment[name]),
    );
    if (unknown.length === 0) throw error;
    throw new Error(
      `${(error as Error).message}\nThese variables have no value before deployment: ${unknown.join(', ')}`,
    );
  }
}
