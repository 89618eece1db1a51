// ioredis has no option for this, so we override two methods of the command that it is given.

import type { Cluster, Command, Redis } from 'ioredis'
import { isRefusal, UNANSWERED } from '../failures.ts'

/**
 * A Cluster client sends a command again when a node has redirected it, which is right. It also does so when a
 * node's connection has closed, though the node may have run the command. This calls `giveUp` instead.
 */
export function sendOnce(cluster: Cluster | Redis, command: Command, giveUp: () => void): void {
  let mayHaveRun = false
  const toWritable = command.toWritable.bind(command)
  command.toWritable = (socket) => {
    if (mayHaveRun) giveUp()
    mayHaveRun = true
    return toWritable(socket)
  }
  cluster.sendCommand(command)
  const handleError = command.reject.bind(command)
  command.reject = (error) => {
    if (isRefusal(error)) mayHaveRun = false
    handleError(mayHaveRun ? UNANSWERED : error)
  }
}
