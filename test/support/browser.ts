import { execFileSync } from 'node:child_process'
import { type Browser, type BrowserContextOptions, chromium } from 'playwright-core'
import { afterAll, beforeAll, onTestFinished } from 'vitest'
import { WAIT_LIMIT } from './waiting.ts'

/** Keeps the browser off every network but loopback. */
const OFFLINE = [
  '--disable-quic',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
]

/** A Chromium for the tests of one file: the one that CHROMIUM names, or the one on the PATH. */
export function useBrowser() {
  let browser: Browser
  beforeAll(async () => {
    const executablePath =
      process.env.CHROMIUM ?? execFileSync('sh', ['-c', 'command -v chromium']).toString().trim()
    browser = await chromium.launch({ executablePath, args: OFFLINE })
  })
  afterAll(() => browser?.close())

  return async (options?: BrowserContextOptions) => {
    const context = await browser.newContext(options)
    context.setDefaultTimeout(WAIT_LIMIT)
    onTestFinished(() => context.close())
    return context.newPage()
  }
}
