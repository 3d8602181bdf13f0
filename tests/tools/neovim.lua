-- Drives `esoc lsp` through Neovim's own client, set up as the manual says. It runs in an empty folder.

local function same(actual, expected)
  assert(vim.deep_equal(actual, expected), vim.inspect(actual) .. " is not " .. vim.inspect(expected))
end

local function await(condition)
  assert(vim.wait(60000, condition, 5), "it never happened")
end

local function open(name, lines)
  vim.fn.writefile(lines, name)
  vim.cmd("hide edit " .. name)
  await(function() return #vim.lsp.get_clients({ bufnr = 0 }) > 0 end)
end

local function problems(count)
  await(function() return #vim.diagnostic.get(0) == count end)
  return vim.diagnostic.get(0)
end

local function marked(problem)
  return vim.api.nvim_buf_get_text(0, problem.lnum, problem.col, problem.end_lnum, problem.end_col, {})[1]
end

local function put_cursor(line, text)
  vim.api.nvim_win_set_cursor(0, { line, assert(vim.fn.getline(line):find(text, 1, true)) - 1 })
end

local function ask(method)
  local client = vim.lsp.get_clients({ bufnr = 0 })[1]
  local position = vim.lsp.util.make_position_params(0, client.offset_encoding)
  return client:request_sync("textDocument/" .. method, position, 60000, vim.api.nvim_get_current_buf()).result
end

local function go_to_definition(file, line)
  vim.lsp.buf.definition()
  await(function() return vim.fn.expand("%:t") == file and vim.fn.line(".") == line end)
end

local function fortyone()
  open("tally.41pp", {
    "Define a number called _count.",
    "Define a function called the double of _n that takes a number called _n and outputs a number.",
    "    Exit the function and output _n * 2.",
    "Say '😀é'. Say _cuont.",
    "Say the double of _count.",
  })
  local problem = problems(1)[1]
  same({ marked(problem), problem.lnum }, { "_cuont", 3 })
  put_cursor(4, "_cuont")
  vim.lsp.buf.code_action({ apply = true })
  problems(0)
  same(vim.fn.getline(4), "Say '😀é'. Say _count.")

  vim.fn.append(4, { "Set the value of (" })
  await(function() return #vim.diagnostic.get(0) > 0 end)
  put_cursor(6, "double")
  go_to_definition("tally.41pp", 2)

  vim.fn.append(6, { "Say the dou " })
  vim.api.nvim_win_set_cursor(0, { 7, 11 })
  local offered = vim.iter(ask("completion")):find(function(item) return item.label == "the double of <n>" end)
  same({ offered.textEdit.newText, offered.textEdit.range.start.character }, { "the double of ${1:n}", 4 })

  put_cursor(1, "_count")
  vim.lsp.buf.rename("_total")
  await(function() return vim.fn.getline(6) == "Say the double of _total." end)
  same(vim.fn.getline(4), "Say '😀é'. Say _total.")
end

local function simplelang()
  open("triple.b", { "a comment", ">,[->+++<]", "]" })
  same(marked(problems(1)[1]), "]")
  vim.fn.deletebufline("%", 3)
  problems(0)
  put_cursor(2, "+++")
  local hover = ask("hover").contents.value
  assert(hover:find("on cell 2", 1, true) and hover:find("3*[0]", 1, true), hover)
  await(function() return (vim.lsp.semantic_tokens.get_at_pos(0, 0, 3)[1] or {}).type == "comment" end)

  open("prose.bpp", { "Hello! ," })
  same(marked(problems(1)[1]), "!")
end

local function brainfck()
  open("library.bfpp", { "", "|show:p|" })
  open("main.bfpp", { "@library.bfpp", "{show}{twice}" })
  same(marked(problems(1)[1]), "{twice}")
  put_cursor(2, "show")
  go_to_definition("library.bfpp", 2)
  vim.fn.setline(1, "|twice:pp|")
  vim.cmd("hide edit main.bfpp")
  problems(0)
end

local function plus()
  open("jump.ppp", { "start:", "(+-+)!;", "(+){strat}", "(-){start}" })
  same(marked(problems(1)[1]), "strat")
  put_cursor(2, "+-+")
  assert(ask("hover").contents.value:find("(+-+) is 5", 1, true))
  put_cursor(4, "start")
  go_to_definition("jump.ppp", 1)
end

local function shift()
  open("jump.shift", { "^3", "_PRINT_ $a", "!" })
  same(problems(1)[1].lnum, 1)
  put_cursor(1, "3")
  go_to_definition("jump.shift", 3)
end

for _, test in ipairs({ fortyone, simplelang, brainfck, plus, shift }) do
  test()
end
io.stdout:write("every language was served\n")
