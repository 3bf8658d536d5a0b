import { ExprError, launch } from 'vimbridge'
import { paste } from 'vimbridge/whitespaste'

async function main() {
  const vim = await launch()
  await vim.type('ione<Esc>')
  await paste(vim, { text: ['', '', 'two'] })
  console.log(String(await vim.eval('getline(1, "$")')))
  console.log(await vim.eval('missing').catch((error) => error instanceof ExprError && error.vimCode))
  await vim.command('set encoding=cp950')
  console.log(await vim.eval('"\\xa4\\x51"'))
  try {
    console.log(vim.sendExprSync('6 * 7'))
  } catch (error) {
    console.log(error.code, error.message)
  }
  console.log(vim.display ? 'X11' : 'no X11')
  await vim.close()
}

main()
