import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import ts from 'typescript'

export const RESOLUTIONS = {
  node10: { module: 'commonjs', moduleResolution: 'node10', ignoreDeprecations: '6.0' },
  node16: { module: 'node16' },
  nodenext: { module: 'nodenext' },
  bundler: { module: 'preserve', moduleResolution: 'bundler' },
}

/** The packages whose declarations ours can make wrong. Checking the others would take most of the time. */
const AFFECTED =
  /node_modules\/(?:millpond\/|fastify\/types\/(?:request|context|instance)|@fastify\/|@types\/(?:express|cookie-session|passport))/

/** Each package's files are parsed once for each way of resolving them, and not for each program. */
const parsed = new Map<string, ts.SourceFile | undefined>()

/** Compiles files in a folder where the package is installed, with `skipLibCheck` off. */
export function compile(folder: string, resolution: keyof typeof RESOLUTIONS, files: Record<string, string>) {
  const paths = Object.entries(files).map(([name, text]) => {
    writeFileSync(join(folder, name), text)
    return join(folder, name)
  })
  const settings = {
    strict: true,
    target: 'es2023',
    lib: ['es2023'],
    types: ['node'],
    ...RESOLUTIONS[resolution],
  }
  const { options, errors } = ts.convertCompilerOptionsFromJson(settings, folder)
  const host = { ...ts.createCompilerHost(options), getCurrentDirectory: () => folder }
  const { getSourceFile } = host
  host.getSourceFile = (path, how, ...rest) => {
    const key = `${path} ${typeof how === 'object' && how.impliedNodeFormat}`
    if (paths.includes(path) || !parsed.has(key)) parsed.set(key, getSourceFile(path, how, ...rest))
    return parsed.get(key)
  }
  const program = ts.createProgram(paths, options, host)
  const problems = program
    .getSourceFiles()
    .filter(({ fileName }) => paths.includes(fileName) || AFFECTED.test(fileName))
    .flatMap((file) => [...program.getSyntacticDiagnostics(file), ...program.getSemanticDiagnostics(file)])
  const general = [...errors, ...program.getOptionsDiagnostics(), ...program.getGlobalDiagnostics()]
  return { program, problems: ts.formatDiagnostics([...general, ...problems], host) }
}
