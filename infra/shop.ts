import { App, Stack } from 'aws-cdk-lib';
import { SAMPLE_APP } from '../packages/bundling/package-files.ts';
import { Streambed } from './index.ts';

const stack = new Stack(new App(), 'StreambedShop');
// As in `npx cdk deploy --context clusters=prod,staging`.
const names: string[] = stack.node.tryGetContext('clusters')?.split(',') ?? [];
const clusters = names.map((clusterName) => ({ clusterName }));

new Streambed(stack, 'Shop', { app: SAMPLE_APP, watcher: { clusters } });
