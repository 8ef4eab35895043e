//! The `render` command.

fn main() -> std::process::ExitCode {
    fractal_render::run_command()
}
