/** Cookies that scripts and CDNs set for their own use, and that no page depends on. */
const ANALYTICS = new RegExp(
  `^(?:${[
    '_ga(?:_[A-Z0-9]+)?|_gid|_gat(?:_.+)?|_gac_.+|_gcl_\\w+|_dc_gtm_.+|__utm[a-z]|__gads|__gpi', // Google
    '_fbp|_fbc|_ttp|_pin_unauth|_uetsid|_uetvid|_clck|_clsk', // Meta, TikTok, Pinterest, Microsoft
    '_hj[A-Z]\\w+|_hjid|_pk_(?:id|ses|ref)\\..+|_ym_\\w+', // Hotjar, Matomo, Yandex
    '__hstc|__hssc|__hssrc|hubspotutk|ajs_anonymous_id|mp_\\w+_mixpanel', // HubSpot, Segment, Mixpanel
    '__cf_bm|_cfuvid|cf_clearance', // Cloudflare
  ].join('|')})$`,
)

function pairsOf(field: string): [name: string, pair: string][] {
  const pairs: [string, string][] = []
  for (const part of field.split(';')) {
    const pair = part.trim()
    const equals = pair.indexOf('=')
    if (pair) pairs.push([equals === -1 ? pair : pair.slice(0, equals).trimEnd(), pair])
  }
  return pairs
}

export function hasAppCookies(field: string): boolean {
  return pairsOf(field).some(([name]) => !ANALYTICS.test(name))
}

/** A field that has no analytics cookies stays as it is, and one that has nothing else is as good as absent. */
export function withoutAnalytics(field: string): string | undefined {
  const pairs = pairsOf(field)
  const kept = pairs.filter(([name]) => !ANALYTICS.test(name))
  return kept.length === pairs.length ? field : kept.map(([, pair]) => pair).join('; ') || undefined
}

/** Every pair with one of these names. Repeats are kept in order, as parsers differ on which one wins. */
export function cookiesNamed(field: string, names: readonly string[]): string[] {
  const pairs = pairsOf(field)
  return names.flatMap((wanted) => pairs.filter(([name]) => name === wanted).map(([, pair]) => pair))
}
