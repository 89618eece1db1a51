const MONTHS = ['jan', 'feb', 'mar', 'apr', 'may', 'jun', 'jul', 'aug', 'sep', 'oct', 'nov', 'dec']
const WEEKDAY = '(?:mon|tue|wed|thu|fri|sat|sun)'
const LONG_WEEKDAY = '(?:mon|tues|wednes|thurs|fri|satur|sun)day'
const MONTH = `(?<month>${MONTHS.join('|')})`
const TIME = '(?<hour>[01]\\d|2[0-3]):(?<minute>[0-5]\\d):(?<second>[0-5]\\d|60)'

/** The three forms of RFC 9110 §5.6.7, in any letter case as RFC 9111 §4.2 advises. */
const FORMS = [
  `${WEEKDAY}, (?<day>\\d\\d) ${MONTH} (?<year>\\d{4}) ${TIME} GMT`,
  `${LONG_WEEKDAY}, (?<day>\\d\\d)-${MONTH}-(?<year>\\d\\d) ${TIME} GMT`,
  `${WEEKDAY} ${MONTH} (?<day>[ \\d]\\d) ${TIME} (?<year>\\d{4})`,
].map((form) => new RegExp(`^${form}$`, 'i'))

/** A two-digit year is the latest that is no more than 50 years ahead. */
function fullYear(year: string, now: number): number {
  if (year.length === 4) return Number(year)
  const latest = new Date(now).getUTCFullYear() + 50
  return latest - ((latest - Number(year)) % 100)
}

/** Milliseconds since the epoch. `Date.parse` will not do: it takes `0` and `2030` for dates. */
export function parseHttpDate(field: string | undefined, now: number): number | undefined {
  if (field === undefined) return undefined
  for (const form of FORMS) {
    const parts = form.exec(field)?.groups
    if (!parts) continue
    const { year = '', month = '', day, hour, minute, second } = parts
    const date = new Date(0)
    date.setUTCFullYear(fullYear(year, now), MONTHS.indexOf(month.toLowerCase()), Number(day))
    if (date.getUTCDate() !== Number(day)) return undefined
    return date.setUTCHours(Number(hour), Number(minute), Number(second))
  }
  return undefined
}

export function formatHttpDate(time: number): string {
  return new Date(time).toUTCString()
}
