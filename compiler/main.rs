fn main() -> std::process::ExitCode {
    esoc::cli::main()
}
