import { Command, InvalidArgumentError } from 'commander'
import type { AdminFlags, PurgeFlags } from './admin/commands.ts'
import { type Flags, MOST_WORKERS } from './config/flags.ts'
import { VERSION } from './version.ts'

// Each command loads only what it needs.
const adminCommands = () => import('./admin/commands.ts')

const wholeNumber =
  (least: number, most: number) =>
  (text: string): number => {
    if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text)
    throw new InvalidArgumentError(`Expected a whole number from ${least} to ${most}.`)
  }

function someText(text: string): string {
  if (text.trim() === '') throw new InvalidArgumentError('It is empty.')
  return text
}

const collect = (text: string, earlier: string[] = []): string[] => [...earlier, someText(text)]

const examples = (...lines: string[]): string =>
  `\nExamples:\n${lines.map((line) => `  millpond ${line}`).join('\n')}`

function addProxyCommands(program: Command): void {
  program
    .command('proxy')
    .summary('run a caching reverse proxy')
    .description(
      'Run a caching reverse proxy. Flags win over the file. SIGHUP reloads the file and the certificates. ' +
        'SIGTERM, SIGINT and SIGQUIT let requests finish, and a second one stops at once.',
    )
    .argument('[origins...]', 'http://, https://, unix:, fastcgi:// or fastcgi+unix: servers to balance')
    .option('-c, --config <file>', 'a .yaml, .json or .mjs configuration', someText)
    .option(
      '-p, --port <port>',
      'the port to listen on, or 0 for any (default: 8080)',
      wholeNumber(0, 65_535),
    )
    .option('--host <address>', 'the address to listen on (default: 127.0.0.1)', someText)
    .option('--root <folder>', "the site's folder, for FastCGI", someText)
    .option('--workers <count>', 'processes to run; more than one need Redis', wholeNumber(1, MOST_WORKERS))
    .option('--no-access-log', 'print no line for each request')
    .option('--no-socket-hits', "have Node's HTTP server read every request")
    .addHelpText(
      'after',
      examples(
        'proxy http://127.0.0.1:8000 --port 8080',
        'proxy unix:/run/app.sock --host 0.0.0.0',
        'proxy fastcgi://127.0.0.1:9000 --root /srv/site',
        'proxy --config millpond.yaml --workers 4',
      ),
    )
    .action(async (origins: string[], flags: Flags) =>
      (await import('./proxy/run.ts')).runProxy({ ...flags, origins }),
    )

  program.command('proxy-worker', { hidden: true }).action(async () => {
    await (await import('./proxy/worker.ts')).runWorker()
  })

  program
    .command('check')
    .summary("validate a proxy's configuration")
    .description("Validate a proxy's configuration, with its certificates and variables. It starts nothing.")
    .argument('[file]', 'a .yaml, .json or .mjs configuration', someText)
    .option('-c, --config <file>', 'the same, as `proxy` takes it', someText)
    .addHelpText('after', examples('check millpond.yaml', 'check millpond.yaml && systemctl reload millpond'))
    .action(async (file: string | undefined, { config }: Flags, command: Command) => {
      if (Boolean(file) === Boolean(config)) command.error('error: give one file to check')
      await (await import('./proxy/check.ts')).check(file ?? (config as string))
    })
}

function addAdminCommands(program: Command): void {
  const adminCommand = (name: string, summary: string): Command =>
    program
      .command(name)
      .summary(summary)
      .description(`In a running proxy or app, ${summary}. The token comes from MILLPOND_ADMIN_TOKEN.`)
      .option(
        '--admin <url>',
        'the proxy or app, and its admin path if that is not /_millpond',
        'http://127.0.0.1:8080',
      )
      .option('--json', 'print JSON in place of tables')

  adminCommand('purge', 'remove pages from the cache')
    .argument('[urls...]', 'paths or absolute URLs; a * stands for any text', collect)
    .option('--prefix <text>', 'every URL that begins with this (repeatable)', collect)
    .option('--pattern <glob>', 'every URL that matches this (repeatable)', collect)
    .option('--tag <tag>', 'every page with this tag (repeatable)', collect)
    .option('--all', 'everything')
    .option('--soft', 'only expire them, so that they may still be served stale')
    .addHelpText(
      'after',
      examples(
        'purge /products/7 https://shop.example/about',
        'purge --prefix /blog/ --soft',
        'purge --tag product:7 --admin http://127.0.0.1:3000',
      ),
    )
    .action(async (urls: string[], flags: PurgeFlags) => (await adminCommands()).purge(urls, flags))

  adminCommand('inspect', 'show what is stored for a URL')
    .argument('<url>', 'a path or an absolute URL', someText)
    .addHelpText('after', examples('inspect /products/7', "inspect 'https://shop.example/?page=2' --json"))
    .action(async (url: string, flags: AdminFlags) => (await adminCommands()).inspect(url, flags))

  adminCommand('stats', 'show hits, misses and the state of the servers')
    .addHelpText('after', examples('stats', 'stats --admin https://shop.example/_millpond --json'))
    .action(async (flags: AdminFlags) => (await adminCommands()).stats(flags))
}

export function createProgram(): Command {
  const program = new Command('millpond')
    .description('A caching reverse proxy, and a client for the admin API of a proxy or an app.')
    .version(VERSION)
    .exitOverride()
    .showHelpAfterError('Add --help to see the flags and some examples.')
    .addHelpText('after', examples('proxy http://127.0.0.1:8000', 'purge --prefix /blog/', 'proxy --help'))
  addProxyCommands(program)
  addAdminCommands(program)
  return program
}
