#!/usr/bin/env node
// This file is not built, so that a package manager can link it in a checkout that has no dist/ yet.

// Left to Node, SIGUSR1 opens the debugger, and the other two end the process. Operators send all three to nginx.
// This comes first, because the rest takes a while to load.
if (['proxy', 'proxy-worker'].includes(process.argv[2]))
  for (const signal of ['SIGHUP', 'SIGUSR1', 'SIGUSR2']) process.on(signal, () => undefined)

require('../dist/lib/cli.cjs')
