import { connect, ExprError, launch, type VimClient } from 'vimbridge'
import { defaultRules, paste } from 'vimbridge/whitespaste'

export async function pasted(): Promise<VimClient> {
  const text: string = await (await connect()).sendExpr('1')
  const vim = await launch()
  await paste(vim, { text, rules: defaultRules })
  // @ts-expect-error: the types are found, and are not `any`
  await paste(text)
  return vim
}

export const code: string | undefined = new ExprError('').vimCode
