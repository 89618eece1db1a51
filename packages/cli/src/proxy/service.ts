import { messageOf } from '@millpond/core'
import type { Access, ProxyConfig } from '@millpond/proxy'
import { type CommandProxy, createCommandProxy } from '@millpond/proxy/command'
import { type Address, addressOf, listenOf } from '../config/flags.ts'
import type { Loaded } from '../config/load.ts'
import { codeOf, Failure } from '../failure.ts'
import { accessLine } from '../output/access-line.ts'
import { stdout } from '../output/streams.ts'

/** A proxy that is listening, in this process or in workers. */
export interface Service {
  readonly url: string
  /** Undefined while the admin API is off. */
  readonly adminPath: string | undefined
  /** If it rejects, the old configuration goes on. */
  reload(loaded: Loaded): Promise<void>
  close(): Promise<void>
}

export type LocalService = Service & Pick<CommandProxy, 'drainTimeout'>

const CANNOT_LISTEN: Record<string, string> = {
  EADDRINUSE: 'Another program is using that port (EADDRINUSE). Stop it, or choose another with --port.',
  EACCES: 'This user may not use that port (EACCES). Choose one above 1023 with --port.',
  EADDRNOTAVAIL: 'This machine has no such address (EADDRNOTAVAIL). Choose another with --host.',
  ENOTFOUND: 'That name is not known (ENOTFOUND). Choose another with --host.',
}

export const listenFailure = (error: unknown, address: Address): Failure =>
  new Failure(`Cannot listen on ${listenOf(address)}. ${CANNOT_LISTEN[codeOf(error)] ?? messageOf(error)}`)

function configOf({ config, accessLog }: Loaded, listen = config.listen): ProxyConfig {
  const onAccess = (access: Access): unknown => {
    stdout.write(accessLine(access))
    return config.onAccess?.(access)
  }
  return { ...config, listen, ...(accessLog && { onAccess }) }
}

/** Runs the proxy in this process. A worker is told where to `listen`. */
export async function serve(
  first: Loaded,
  listen?: string,
  beforeListening?: (made: CommandProxy) => void,
): Promise<LocalService> {
  try {
    const made = createCommandProxy(configOf(first, listen))
    const { proxy, admin, drainTimeout } = made
    beforeListening?.(made)
    return {
      url: await proxy.listen(),
      adminPath: admin?.path,
      drainTimeout,
      reload: (loaded) =>
        proxy
          .reload(configOf(loaded, listen))
          .catch((error: unknown) => Promise.reject(loaded.explain(error))),
      close: () => proxy.close(),
    }
  } catch (error) {
    const address = addressOf(listen ?? first.config.listen)
    throw address && codeOf(error) in CANNOT_LISTEN ? listenFailure(error, address) : first.explain(error)
  }
}
