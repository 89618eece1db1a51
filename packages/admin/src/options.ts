import { networksOption, option, type Parsed, text } from '@millpond/core'

/** A prom-client `Registry`. */
export interface MetricsRegistry {
  registerMetric(metric: never): void
  removeSingleMetric(name: string): void
}

export interface AdminOptions {
  /** Without one, here or in `MILLPOND_ADMIN_TOKEN`, the plugin is off. */
  token?: string
  path?: string
  /** Addresses and networks that may use the token. */
  allow?: readonly string[]
  /** The app's own registry, for the metrics to join. */
  registry?: MetricsRegistry
}

export const adminFields = {
  token: text(
    '16 characters or more with no spaces, such as `openssl rand -hex 24` makes',
    /^[!-~]{16,512}$/,
  ),
  path: text("a path such as '/_millpond'", /^(?:\/[\w.~-]+)+$/),
  allow: networksOption,
  registry: option(
    'a prom-client Registry',
    (value): value is MetricsRegistry =>
      typeof (value as MetricsRegistry | null)?.registerMetric === 'function',
    (value) => value,
  ),
}

export type AdminSettings = Parsed<typeof adminFields>
