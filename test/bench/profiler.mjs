// Loaded into a server. The first SIGUSR2 starts a CPU profile, and the second writes it beside the others.
import { renameSync, writeFileSync } from 'node:fs'
import { Session } from 'node:inspector'
import { join } from 'node:path'

const path = join(new URL(import.meta.url).searchParams.get('folder'), `${process.pid}`)
const session = new Session()

process.once('SIGUSR2', () => {
  process.once('SIGUSR2', () =>
    session.post('Profiler.stop', (_error, { profile }) => {
      writeFileSync(path, JSON.stringify(profile))
      renameSync(path, `${path}.json`)
    }),
  )
  session.connect()
  session.post('Profiler.enable')
  session.post('Profiler.setSamplingInterval', { interval: 500 })
  session.post('Profiler.start')
})
