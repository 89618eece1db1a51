import ipaddr from 'ipaddr.js'
import { list, type Option, option, transform } from './option.ts'

type Address = ipaddr.IPv4 | ipaddr.IPv6

const LONGEST_ADDRESS = 100
const MAPPED = '::ffff:'

/** Some proxies write a client's address with its port, or in brackets. */
export const withoutPort = (text: string): string =>
  /^\[(.+)\](?::\d+)?$|^([\d.]+):\d+$/.exec(text)?.slice(1).join('') ?? text

/** Reads an address as proxies write it, perhaps with a port. An IPv4-mapped one is IPv4. */
function parseAddress(text: string): Address | undefined {
  if (text.length > LONGEST_ADDRESS) return undefined
  const bare = withoutPort(text)
  return ipaddr.isValid(bare) ? ipaddr.process(bare) : undefined
}

/** One name for one client: an IPv4 address, or the IPv6 network that a household can move about in. */
export function clientOf(text: string, ipv6Subnet: number): string {
  if (!text.includes(':')) return text
  if (text.startsWith(MAPPED) && text.includes('.') && !text.includes(':', MAPPED.length))
    return text.slice(MAPPED.length)
  const address = parseAddress(text)
  if (address?.kind() !== 'ipv6') return address?.toString() ?? text
  const bytes = address
    .toByteArray()
    .map((byte, index) => byte & (0xff00 >> Math.max(0, Math.min(8, ipv6Subnet - index * 8))))
  return `${ipaddr.fromByteArray(bytes)}/${ipv6Subnet}`
}

const network = option(
  "an address or a network, such as '10.0.0.0/8'",
  (value) => typeof value === 'string',
  (text): [Address, number] | undefined => {
    // ipaddr.js would read '10/8' and '010.0.0.1' in ways that nobody means.
    const [base = ''] = text.split('/')
    if (!ipaddr.IPv4.isValidFourPartDecimal(base) && !ipaddr.IPv6.isValid(base)) return undefined
    if (!text.includes('/')) return [ipaddr.process(base), ipaddr.process(base).kind() === 'ipv4' ? 32 : 128]
    return ipaddr.isValidCIDR(text) ? ipaddr.parseCIDR(text) : undefined
  },
  (text) => text,
)

export interface Networks {
  includes(address: string): boolean
}

export const networksOption: Option<Networks> = transform(list(network), (networks) => ({
  includes(text: string): boolean {
    const address = parseAddress(text)
    return (
      !!address &&
      networks.some(([base, bits]) => base.kind() === address.kind() && address.match(base, bits))
    )
  },
}))
