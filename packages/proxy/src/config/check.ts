import { noop } from '@millpond/core'
import { NodeHost } from '@millpond/node'
import { compileRoutes } from './compile.ts'
import { doubtsAbout } from './routes.ts'
import { type ProxySettings, readConfig } from './settings.ts'

/** Throws what `createProxy` would throw. It reads the certificate's files, and opens no connection and no store. */
export function checkConfig(config: unknown): ProxySettings {
  const settings = readConfig(config)
  const host = new NodeHost(settings.suite, { listener: noop, reachesCache: () => false }, true)
  try {
    compileRoutes(host, settings)
    for (const warning of doubtsAbout(settings.routes)) host.suite.logger.warn(warning)
  } finally {
    void host.pond.close()
  }
  return settings
}
