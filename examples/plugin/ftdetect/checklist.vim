autocmd BufNewFile,BufRead *.checklist setfiletype checklist
