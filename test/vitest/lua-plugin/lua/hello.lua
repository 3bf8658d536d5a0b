local hello = {}

function hello.greet()
  vim.fn.setline(1, 'hello')
end

function hello.fail()
  error('broken')
end

function hello.later()
  vim.defer_fn(function() end, 90000)
end

return hello
