-- For Neovim 0.11 or later. Copy it into init.lua.
vim.filetype.add({
  extension = {
    b = "simplelang", bf = "simplelang", bpp = "simplelangpp", slpp = "simplelangpp", bfpp = "brainfckpp",
    ppp = "pluspp", shift = "shift", ["41pp"] = "fortyonepp", ["41++"] = "fortyonepp",
  },
})
vim.lsp.config("esoc", {
  cmd = { "esoc", "lsp" },
  filetypes = { "simplelang", "simplelangpp", "brainfckpp", "pluspp", "shift", "fortyonepp" },
})
vim.lsp.enable("esoc")
