export type { JwtProps, StoreProps, StreambedProps, WatcherProps } from './props.ts';
export { Streambed } from './streambed.ts';
