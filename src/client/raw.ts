import { CALL_FIELDS, type CallOptions, checkOptions } from '../rpc/options.js'
import type { Fields } from '../values/check.js'

const EXPR_FIELDS: Fields = { ...CALL_FIELDS, raw: 'boolean' }

/** The options of a call whose result is text. */
export interface ExprOptions extends CallOptions {
  /** Gives the result's bytes and their encoding, in place of a string. */
  raw?: boolean | undefined
}

export function wantsRaw(options: ExprOptions | undefined): boolean {
  checkOptions(options, EXPR_FIELDS)
  return options?.raw === true
}
