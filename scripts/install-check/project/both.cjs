// `import` and `require` in one process.
const assert = require('node:assert/strict')

async function main() {
  for (const entry of ['vimbridge', 'vimbridge/whitespaste']) {
    assert.deepEqual({ ...(await import(entry)) }, { ...require(entry) })
  }
  if (process.argv[2] !== 'classes') {
    const vim = await require('vimbridge').launch()
    await (await import('vimbridge/whitespaste')).paste(vim, { text: ['pasted'] })
    await assert.rejects(vim.eval('missing'), (await import('vimbridge')).ExprError)
    await vim.close()
  }
  console.log('one copy')
}

main()
