/** The state of one server behind a proxy, as this process sees it. */
export interface UpstreamServer {
  readonly upstream: string
  readonly server: string
  readonly state: (typeof SERVER_STATES)[number]
  readonly weight: number
  readonly backup: boolean
  readonly active: number
  readonly requests: number
  readonly failures: number
  readonly lastError: string | null
}

/** From best to worst. */
export const SERVER_STATES = ['up', 'failing', 'resting', 'down'] as const
