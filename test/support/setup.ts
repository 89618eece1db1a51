import { afterEach, vi } from 'vitest'

// A developer's own settings must not reach the apps under test.
for (const name of Object.keys(process.env)) if (name.startsWith('MILLPOND_')) delete process.env[name]

afterEach(() => {
  vi.useRealTimers()
  vi.unstubAllEnvs()
})
