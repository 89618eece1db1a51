import manifest from '../../package.json' with { type: 'json' }

/** The source of each entry, by its name in `dist`. The `exports` of package.json is the one list of entries. */
export const entries: Record<string, string> = Object.fromEntries(
  Object.keys(manifest.exports)
    .filter((path) => path !== './package.json')
    .map((path) => path.slice('./'.length))
    .map((name) =>
      name ? [name, `packages/${name}/src/index.ts`] : ['index', 'packages/suite/src/public.ts'],
    ),
)

/** The files that Node runs by their path: the `millpond` command, and its module hooks. Nothing imports them. */
export const programs: Record<string, string> = {
  cli: 'packages/cli/src/main.ts',
  'cli-hooks': 'packages/cli/src/config/module-hooks.ts',
}
