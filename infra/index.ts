export { Streambed, type StreambedProps } from './streambed.ts';
