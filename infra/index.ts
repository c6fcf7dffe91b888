export type {
  ConflictScanProps,
  JwtProps,
  StoreProps,
  StreambedProps,
  WatcherProps,
} from './props.ts';
export { Streambed } from './streambed.ts';
