import { inspect } from 'node:util'

export function checkString(value: unknown, name: string): asserts value is string {
  if (typeof value !== 'string')
    throw new TypeError(`${name} must be a string, not ${value === null ? 'null' : typeof value}`)
}

export function checkArray(value: unknown, name: string): asserts value is readonly unknown[] {
  if (!Array.isArray(value)) throw new TypeError(`${name} must be an array`)
}

/** The names of an object's fields, with the type of each, or `checked` where its reader does that. */
export type Fields = Readonly<Record<string, 'boolean' | 'string' | 'function' | 'checked'>>

/** Whether `given` is `name` cut short, in other letter case, or with one letter wrong. */
function resembles(given: string, name: string): boolean {
  const [a, b] = [given.toLowerCase(), name.toLowerCase()]
  let same = 0
  while (same < a.length && a[same] === b[same]) same++
  const rests = (text: string): string[] => [text.slice(same), text.slice(same + 1)]
  return a.length >= 3 && (same === a.length || rests(a).some((rest) => rests(b).includes(rest)))
}

/** Refuses a wrong type and a misspelt name. Other names pass, for one object may serve several kinds of call. */
export function checkFields(value: unknown, name: string, fields: Fields): void {
  if (typeof value !== 'object' || value === null) throw new TypeError(`${name} must be an object`)
  for (const [key, field] of Object.entries(value)) {
    if (field === undefined) continue
    if (Object.hasOwn(fields, key)) {
      const type = fields[key]
      if (type !== 'checked' && typeof field !== type)
        throw new TypeError(`${key} must be a ${type}, not ${inspect(field)}`)
    } else {
      const meant = Object.keys(fields).find((known) => resembles(key, known))
      if (meant) throw new TypeError(`There is no ${key} in ${name}: did you mean ${meant}?`)
    }
  }
}
