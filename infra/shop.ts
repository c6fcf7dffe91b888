import { App, Stack } from 'aws-cdk-lib';
import { SAMPLE_APP } from '../packages/bundling/package-files.ts';
import { Streambed } from './index.ts';

new Streambed(new Stack(new App(), 'StreambedShop'), 'Shop', { app: SAMPLE_APP });
