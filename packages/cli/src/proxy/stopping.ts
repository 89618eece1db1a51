// The reasons for the proxy to stop.

import { closeSync } from 'node:fs'
import { constants } from 'node:os'
import { isatty } from 'node:tty'

export const STOP_SIGNALS = ['SIGTERM', 'SIGINT', 'SIGQUIT'] as const

/** A launcher such as npx passes on a signal that its whole group got. That copy is not a second signal. */
const SAME_SIGNAL_MS = 250
const LAUNCHER_CHECK_MS = 100
/** A launcher that ends within this many checks of a SIGHUP was ended by it. */
const CHECKS_AFTER_HANG_UP = 10

/** Resolves at the first signal to stop. A second one ends the process. */
function stopSignal(): Promise<void> {
  let first: { signal: string; at: number } | undefined
  return new Promise((resolve) => {
    function onSignal(signal: NodeJS.Signals): void {
      first ??= { signal, at: performance.now() }
      const isSecond = signal !== first.signal || performance.now() - first.at > SAME_SIGNAL_MS
      if (isSecond) process.exit(128 + constants.signals[signal])
      resolve()
    }
    for (const signal of STOP_SIGNALS) process.on(signal, onSignal)
  })
}

/** Resolves at a SIGHUP that comes of the terminal closing. Under nohup or systemd there is no terminal. */
function terminalClosed(): Promise<void> {
  const terminals = [0, 1, 2].filter(isatty)
  // Only on Linux does nohup take standard input off the terminal.
  const watched = terminals.filter((fd) => fd > 0 || process.platform === 'linux')
  // Node aborts as it exits if it cannot restore a terminal's settings, but skips a descriptor that is closed.
  process.once('exit', () => {
    for (const fd of terminals) if (!isatty(fd)) closeSync(fd)
  })
  return new Promise((resolve) => {
    process.on('SIGHUP', () => watched.every(isatty) || resolve())
  })
}

/**
 * npx and `npm run` start the command through a shell, which may die of a SIGTERM without passing it on. This
 * resolves when that shell has gone. Any other parent may have left the proxy running on purpose.
 */
function launcherEnded(): Promise<void> {
  return new Promise((resolve) => {
    if (!/^["']?millpond\b[^&]*$/.test(process.env.npm_lifecycle_script ?? '')) return
    const launcher = process.ppid
    let checksSinceHangUp = Number.POSITIVE_INFINITY
    let hasEnded = false
    process.on('SIGHUP', () => {
      checksSinceHangUp = 0
    })
    const timer = setInterval(() => {
      // It acts one check late, so that a SIGHUP that both got has been seen here.
      if (hasEnded) {
        clearInterval(timer)
        // npx dies of SIGHUP even under nohup, and the proxy has to outlive that.
        if (checksSinceHangUp > CHECKS_AFTER_HANG_UP) resolve()
      }
      checksSinceHangUp++
      hasEnded = process.ppid !== launcher
    }, LAUNCHER_CHECK_MS).unref()
  })
}

export const toldToStop = (): Promise<void> => Promise.race([stopSignal(), terminalClosed(), launcherEnded()])
