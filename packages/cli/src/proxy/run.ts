import { conflict, messageOf } from '@millpond/core'
import { addressOf, type Flags } from '../config/flags.ts'
import { fromDisk, type Loaded, load } from '../config/load.ts'
import { Exit, Failure } from '../failure.ts'
import { logger, stdout } from '../output/streams.ts'
import { VERSION } from '../version.ts'
import { type Service, serve } from './service.ts'
import { toldToStop } from './stopping.ts'
import { summaryOf } from './summary.ts'
import { WorkerPool } from './worker-pool.ts'

function refuseFixedChanges(first: Loaded, next: Loaded): void {
  const [before, after] = [first, next].map(({ config }) => JSON.stringify(addressOf(config.listen)))
  const changed = before !== after ? 'listen' : first.workers !== next.workers && 'workers'
  if (changed)
    throw next.explain(
      conflict(changed, 'a reload cannot change it; restart the proxy, or put it back as it was'),
    )
}

async function reload(service: Service, first: Loaded): Promise<void> {
  try {
    const next = await load(fromDisk(first.sources.flags), logger)
    refuseFixedChanges(first, next)
    await service.reload(next)
    stdout.write(`Reloaded the configuration.\n${summaryOf(next)}`)
  } catch (error) {
    logger.error(`The reload failed, so the old configuration goes on. ${messageOf(error)}`)
  }
}

async function start(flags: Flags): Promise<[Service, Loaded]> {
  const first = await load(fromDisk(flags), logger)
  const service = await (first.workers > 1 ? WorkerPool.start(first) : serve(first))
  const admin = service.adminPath ? service.url + service.adminPath : 'off (MILLPOND_ADMIN_TOKEN turns it on)'
  stdout.write(
    `Millpond ${VERSION} is listening on ${service.url}\n${summaryOf(first, ['admin API', admin])}`,
  )
  return [service, first]
}

/** `millpond proxy`. It resolves once the proxy has been told to stop, and has drained. */
export async function runProxy(flags: Flags): Promise<void> {
  if (!flags.config && !flags.origins?.length)
    throw new Failure('Give an origin or --config, as in: millpond proxy http://127.0.0.1:8000', Exit.usage)
  let isStopping = false
  const stopped = toldToStop().then(() => {
    isStopping = true
  })
  const starting = start(flags)

  // Reloads run one at a time. All the signals that come during one are answered by the next.
  let reloads: Promise<unknown> = starting.catch(() => undefined)
  let isReloadDue = false
  process.on('SIGHUP', () => {
    if (isReloadDue) return
    isReloadDue = true
    reloads = reloads.then(async () => {
      const started = await starting.catch(() => undefined)
      isReloadDue = false
      if (started && !isStopping) await reload(...started)
    })
  })

  const started = await Promise.race([starting, stopped])
  if (!started) return
  await stopped
  stdout.write('Stopping once the requests under way have finished. A second signal stops at once.')
  await started[0].close()
}
