//! The `primfit` command.

fn main() {}
