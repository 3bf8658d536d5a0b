// A Sync call, which needs the addon.
import { launch } from 'vimbridge'

const vim = await launch()
try {
  console.log(vim.sendExprSync('6 * 7'))
} catch (error) {
  console.log(error.code, error.message)
}
await vim.close()
