export { MillpondRoute } from './decorator.ts'
export { MillpondModule } from './module.ts'
export { MillpondService } from './service.ts'
export type {
  MillpondAsyncOptions,
  MillpondOptions,
  MillpondOptionsFactory,
  MillpondRequest,
  MillpondRouteOptions,
} from './types.ts'
