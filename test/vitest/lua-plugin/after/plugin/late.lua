vim.g.late = vim.fn.exists(':Hello')
