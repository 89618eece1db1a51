/** The `CloudFront` class of `@aws-sdk/client-cloudfront` fits this. */
export interface CloudFrontClient {
  createInvalidation(input: {
    DistributionId: string
    InvalidationBatch: { CallerReference: string; Paths: { Quantity: number; Items: string[] } }
  }): Promise<unknown>
}

interface Service {
  token: string
  /** Where the site is public, as in `'https://shop.example'`. A path is purged at each. */
  origins: readonly string[]
  /** The API's address, if not the provider's own. */
  endpoint?: string
}

export type CdnOptions =
  | ({ provider: 'cloudflare'; zoneId: string } & Service)
  | ({ provider: 'fastly'; serviceId: string } & Service)
  | { provider: 'cloudfront'; distributionId: string; client: CloudFrontClient; tagHeader?: string }
  | {
      provider: 'proxy'
      url: string
      origins?: readonly string[]
      headers?: Record<string, string>
      tagHeader?: string
    }
