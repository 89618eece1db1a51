// The app's ioredis may be another version than ours, and a client does not expose its own `Command` class. But
// `callBuffer` makes a command and returns what `sendCommand` makes of it, so we call it on a stand-in for the client.
//
// The rest is for speed alone. ioredis copies, converts and measures a command's arguments one by one. Most of ours are
// ASCII text and numbers, which can be written in one go. Any other command is left to ioredis.

import type { Cluster, Command, Redis } from 'ioredis'
import type { Argument } from '../script.ts'

const isText = (arg: Argument): boolean => typeof arg !== 'object'

/** Takes the place of a command's own `toWritable`. */
function textToWritable(this: Command, socket: object): string | Buffer {
  let text = `*${this.args.length + 1}\r\n$${this.name.length}\r\n${this.name}\r\n`
  for (const arg of this.args as string[]) text += `$${arg.length}\r\n${arg}\r\n`
  // The lengths are in characters, so they are right only for ASCII.
  return Buffer.byteLength(text) === text.length
    ? text
    : Object.getPrototypeOf(this).toWritable.call(this, socket)
}

/** Makes a command that the client can send, with buffers for replies. It is not sent, or put in a pipeline. */
export function commandFor(client: Redis | Cluster, name: string, args: Argument[]): Command {
  const { keyPrefix } = client.options
  const standIn = { options: { keyPrefix }, sendCommand: (command: Command) => command }
  const make = client.callBuffer as unknown as (name: string, args: Argument[]) => Command
  if (keyPrefix || !args.every(isText)) return make.call(standIn, name, args)
  const command = make.call(standIn, name, [])
  command.args = args.map((arg) => `${arg}`)
  command.toWritable = textToWritable
  return command
}
