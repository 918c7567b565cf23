fn main() -> std::process::ExitCode {
    lodsmith::run_program()
}
