import { TOKEN } from '@millpond/core'

// docs/privacy.md lists the same names.
const NEVER_PICKS = new RegExp(
  `^(?:${[
    // The key has the host, `cookies` has its say over Cookie, and the other two differ for nearly every visitor.
    'host|cookie|user-agent|referer|referrer',
    // Conditions and ranges, which the cache answers itself
    'if-.+|range|cache-control|pragma',
    // The connection and the framing of the body
    'connection|keep-alive|upgrade|te|expect|transfer-encoding|content-length',
    // Tracing
    '(?:x-)?(?:request|correlation|trace)-id|traceparent|tracestate|baggage|sentry-trace|newrelic|uber-trace-id',
    'b3|x-b3-.+|x-datadog-.+|x-amzn-trace-id|x-amz-cf-id|x-cloud-trace-context|x-request-start|cf-ray',
    // Forwarding
    'forwarded|via|cdn-loop|x-forwarded-(?:for|host|proto|protocol|scheme|ssl|port|prefix|server)',
    'x-real-ip|x-client-ip|x-original-forwarded-for|(?:cf-connecting|true-client|fastly-client|fly-client)-ip',
    // Not headers: libraries ask any object for these, to learn what kind of thing it is.
    'then|length|inspect|get|has|set|append|entries|keys|values|raw',
  ].join('|')})$`,
)

/** Whether a handler's read of this property of `request.headers` is one that picks a variant. */
export function picksVariant(name: string): boolean {
  return TOKEN.test(name) && name === name.toLowerCase() && !NEVER_PICKS.test(name)
}
