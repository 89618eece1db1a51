import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { times, until } from './control.ts'
import { freePort, startProcess } from './processes.ts'
import { callRedis, RedisServer } from './redis-server.ts'

export interface Topology {
  url: string
  servers: RedisServer[]
  /** Kills a master, and waits until its replica has taken over. */
  failOver(): Promise<void>
  stop(): Promise<void>
}

/** Milliseconds of silence before a server counts as down. Only `failOver` is to start a failover. */
const NEVER_DOWN = 600_000
const QUICK_SYNC = ['--repl-diskless-sync-delay', '0', '--repl-diskless-load', 'swapdb']
const says = (server: RedisServer, pattern: RegExp, ...command: [string, ...string[]]) =>
  until(async () => pattern.test(await server.call(...command)))
const isInSync = (replica: RedisServer) => says(replica, /master_link_status:up/, 'INFO', 'replication')

/** Three masters, and a replica for the first. */
export async function startCluster(): Promise<Topology> {
  const folder = mkdtempSync(join(tmpdir(), 'millpond-'))
  const busPorts = await times(4, freePort)
  const servers = await times(4, (index) => {
    const cluster = [
      '--cluster-enabled',
      'yes',
      '--cluster-port',
      `${busPorts[index]}`,
      '--cluster-node-timeout',
      '2000',
    ]
    return new RedisServer(
      ...cluster,
      ...QUICK_SYNC,
      '--dir',
      folder,
      '--cluster-config-file',
      `${index}.conf`,
      '--dbfilename',
      `${index}.rdb`,
    ).start()
  })
  const [first, , , replica] = servers
  for (const [index, range] of [
    [0, 5460],
    [5461, 10922],
    [10923, 16383],
  ].entries())
    await servers[index].call('CLUSTER', 'ADDSLOTSRANGE', ...range)
  for (const server of servers.slice(1))
    await server.call('CLUSTER', 'MEET', '127.0.0.1', first.port, busPorts[0])
  for (const server of servers)
    await says(server, /cluster_state:ok.*cluster_known_nodes:4/s, 'CLUSTER', 'INFO')
  const id = await first.call('CLUSTER', 'MYID')
  await until(() => replica.call('CLUSTER', 'REPLICATE', id).catch(() => false))
  await isInSync(replica)
  // The short timeout made the nodes meet quickly. From here on, it would take a slow node for a dead one.
  for (const server of servers) await server.call('CONFIG', 'SET', 'cluster-node-timeout', NEVER_DOWN)
  return {
    url: `redis+cluster://${servers.map(({ port }) => `127.0.0.1:${port}`).join()}`,
    servers,
    async failOver() {
      await first.stop()
      await replica.call('CLUSTER', 'FAILOVER', 'TAKEOVER')
      await says(replica, /role:master/, 'INFO', 'replication')
    },
    stop: () =>
      Promise.all(servers.map((server) => server.stop())).then(() => rmSync(folder, { recursive: true })),
  }
}

/** A master, its replica and a sentinel. */
export async function startSentinel(): Promise<Topology> {
  const folder = mkdtempSync(join(tmpdir(), 'millpond-'))
  const master = await new RedisServer(...QUICK_SYNC, '--dir', folder).start()
  const replica = await new RedisServer(
    ...QUICK_SYNC,
    '--dir',
    folder,
    '--replicaof',
    '127.0.0.1',
    `${master.port}`,
  ).start()
  await isInSync(replica)
  const port = await freePort()
  const config = join(folder, 'sentinel.conf')
  const lines = [
    `port ${port}`,
    'bind 127.0.0.1',
    `sentinel monitor main 127.0.0.1 ${master.port} 1`,
    `sentinel down-after-milliseconds main ${NEVER_DOWN}`,
  ]
  writeFileSync(config, lines.join('\n'))
  const sentinel = await startProcess('redis-server', [config, '--sentinel'], /\+slave/)
  return {
    url: `redis+sentinel://127.0.0.1:${port}/main`,
    servers: [master, replica],
    async failOver() {
      await master.stop()
      await until(() => callRedis(port, 'SENTINEL', 'FAILOVER', 'main').catch(() => false))
      await until(() => sentinel.output().includes('+switch-master'))
    },
    stop: () =>
      Promise.all([sentinel.stop(), master.stop(), replica.stop()]).then(() =>
        rmSync(folder, { recursive: true }),
      ),
  }
}
