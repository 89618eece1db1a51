const reported = new Set<string>()

/** Says once that Express lacks a private part that Millpond uses, and what follows from that. */
export function warnOfMissing(part: string, consequence: string): void {
  if (reported.has(consequence)) return
  reported.add(consequence)
  process.emitWarning(`This version of Express has no ${part}, so ${consequence}. Update Millpond.`, {
    code: 'MILLPOND_EXPRESS_INTERNALS',
  })
}
