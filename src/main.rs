fn main() -> std::process::ExitCode {
    zgate::main()
}
