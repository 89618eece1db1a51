/** The `CloudFront` class of `@aws-sdk/client-cloudfront` fits this. */
export interface CloudFrontClient {
  createInvalidation(input: {
    DistributionId: string
    InvalidationBatch: { CallerReference: string; Paths: { Quantity: number; Items: string[] } }
  }): Promise<unknown>
}

interface Service {
  /** An API token that is allowed to purge. */
  token: string
  /** Where the site is public, as in `'https://shop.example'`. A path is purged at each. */
  origins: readonly string[]
  /**
   * The origin of the provider's API. Default: `'https://api.cloudflare.com'` or `'https://api.fastly.com'`.
   */
  endpoint?: string
}

/** One CDN or proxy in front of the app. */
export type CdnOptions =
  | ({
      /** Purges through Cloudflare's API, and sends tags in `Cache-Tag`. */
      provider: 'cloudflare'
      /** The id of the site's zone. */
      zoneId: string
    } & Service)
  | ({
      /** Purges through Fastly's API, and sends tags in `Surrogate-Key`. */
      provider: 'fastly'
      /** The id of the site's service. */
      serviceId: string
    } & Service)
  | {
      /** Purges by creating CloudFront invalidations. */
      provider: 'cloudfront'
      /** The id of the site's distribution. */
      distributionId: string
      /** The AWS SDK's client, as in `new CloudFront()`. */
      client: CloudFrontClient
      /** The response header that the distribution reads tags from. Default: none, so a purge by tag purges all. */
      tagHeader?: string
    }
  | {
      /** Sends `PURGE` requests to a proxy such as Varnish or nginx. */
      provider: 'proxy'
      /** The proxy's origin, as in `'http://127.0.0.1:6081'`. */
      url: string
      /** Where the site is public. A path is purged with each one's `Host`. Default: the host of `url`. */
      origins?: readonly string[]
      /** Headers to send with each `PURGE`, such as a secret. Default: none. */
      headers?: Record<string, string>
      /** The header that carries tags, in responses and in purges. Default: `'surrogate-key'`. */
      tagHeader?: string
    }
