import { networksOption, option, type Parsed, text } from '@millpond/core'

/** A prom-client `Registry`. */
export interface MetricsRegistry {
  registerMetric(metric: never): void
  removeSingleMetric(name: string): void
}

export interface AdminOptions {
  /**
   * The secret that operators send as `Authorization: Bearer`, of 16 characters or more. It may come from
   * `MILLPOND_ADMIN_TOKEN`. Default: none, which leaves the plugin off.
   */
  token?: string
  /** Where the dashboard, the API and the metrics are served. Default: `'/_millpond'`. */
  path?: string
  /** The addresses and networks that may use the plugin, such as `'10.0.0.0/8'`. Default: any. */
  allow?: readonly string[]
  /** The app's own prom-client registry, to which Millpond adds its metrics. Default: none. */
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
