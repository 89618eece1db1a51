import { chmodSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { freePort, startProcess } from '../support/processes.ts'
import { startVarnish } from '../support/varnish.ts'
import { SERVER_CORE } from './measure.ts'
import { startNode } from './start-node.ts'

const withChildren = (pid: number) => [
  pid,
  ...readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').split(' ').filter(Boolean).map(Number),
]

async function nginx(backend: number) {
  const folder = mkdtempSync(join(tmpdir(), 'millpond-'))
  chmodSync(folder, 0o755)
  const port = await freePort()
  const temporary = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map(
    (name) => `${name}_temp_path ${name};`,
  )
  writeFileSync(
    join(folder, 'nginx.conf'),
    `daemon off; worker_processes 1; pid nginx.pid; error_log stderr notice; events {}
     http {
       access_log off; keepalive_requests 100000000; ${temporary.join(' ')}
       proxy_cache_path cache keys_zone=pages:10m;
       server {
         listen 127.0.0.1:${port};
         location / {
           proxy_pass http://127.0.0.1:${backend}; proxy_cache pages; proxy_cache_valid 1h;
           add_header X-Cache-Status $upstream_cache_status;
         }
       }
     }`,
  )
  const args = ['-c', SERVER_CORE, 'nginx', '-e', 'stderr', '-p', folder, '-c', 'nginx.conf']
  const started = await startProcess('taskset', args, /start worker process \d+/)
  const stop = () => started.stop('SIGTERM').then(() => rmSync(folder, { recursive: true }))
  // Its cache loader comes and goes, and serves no request.
  return { port, pids: [Number(/start worker process (\d+)/.exec(started.output())?.[1])], stop }
}

async function varnish(backend: number) {
  const vcl = `sub vcl_backend_response { set beresp.ttl = 1h; }
    sub vcl_deliver { if (obj.hits > 0) { set resp.http.X-Cache-Status = "HIT"; } }`
  // At equal priority its 64 busy threads would starve the one thread beside it.
  const { port, pid, stop } = await startVarnish(backend, vcl, [
    'nice',
    '-n',
    '19',
    'taskset',
    '-c',
    SERVER_CORE,
  ])
  return { port, pids: withChildren(pid), stop }
}

async function millpond(backend: number, build: string, nodeFlags: string[]) {
  const command = [join(build, '../bin/millpond.cjs'), 'proxy', `http://127.0.0.1:${backend}`]
  return startNode([...nodeFlags, ...command, '--port', `${await freePort()}`, '--no-access-log'])
}

export const proxies = { millpond, nginx, varnish }
