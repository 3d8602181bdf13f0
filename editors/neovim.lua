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

-- The debugger needs the nvim-dap plugin.
local has_dap, dap = pcall(require, "dap")
if has_dap then
  dap.adapters.esoc = { type = "executable", command = "esoc", args = { "dap" } }
  for _, filetype in ipairs({ "simplelang", "simplelangpp", "brainfckpp", "pluspp", "shift" }) do
    dap.configurations[filetype] = {
      { type = "esoc", request = "launch", name = "Debug this file", program = "${file}", stopOnEntry = true },
    }
  end
end
