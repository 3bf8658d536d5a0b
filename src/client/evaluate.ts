// Requests that evaluate code with global scope, and catch its errors. Any single quote in the code must be doubled; our
// literals have none. Vim takes time for each character here, hence the short variables.
import { coreScript as core } from './script.js'

const tryLines = (variable: string, value: string, failure: string): string =>
  `execute(['try', 'let ${variable} = ${value}', 'catch', 'let ${variable} = ${core.global(failure)}()', 'endtry'])`

/** The exact value of `code`. */
export const valueRequest = (code: string, clientId: string): string =>
  `[${tryLines('g:vimbridge_', `${core.global('Value')}(${code}, "${clientId}")`, 'Failure')}, g:vimbridge_][1]`

/**
 * The value of `code` as text. A Number is its own reply. The variable has a capital so that it can hold a Funcref, and
 * is removed because `:mksession` would save such a one.
 */
export const textRequest = (code: string, clientId: string): string =>
  `[${tryLines('g:Vimbridge_', code, 'Caught')}, ` +
  `type(g:Vimbridge_) ? ${core.global('TakeText')}("${clientId}") : remove(g:, "Vimbridge_")][1]`
